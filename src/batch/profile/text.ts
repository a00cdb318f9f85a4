/** A profile for a terminal. */
import type { Finding } from './finding.js';
import type { ColumnSummary, Profile, Reading } from './summary.js';
import type { Effect } from './trial.js';

const WIDTH = 110;
/** A wide table's unread columns are named in one line. */
const MAX_ROWS = 25;

const FORMATS: Record<Profile['inputs'][number]['format'], string> = {
  table: 'a table',
  records: 'JSON records',
  native: 'native events',
  segment: 'Segment or RudderStack events',
  rudderstack: 'RudderStack events',
  xdm: 'Adobe XDM events',
  openrtb: 'OpenRTB bid requests',
  posthog: 'PostHog events',
  snowplow: 'Snowplow enriched events',
};

const REASONS: Record<ColumnSummary['why'], string> = {
  format: 'the format puts it there',
  name: 'its name',
  'usual name': 'a usual name for that',
  map: 'the map',
  fallback: 'where the first is empty',
  'names a type': 'it names a type',
  'left out': 'the config leaves it out',
  displaced: 'another column holds that',
  'unknown name': 'no type or field has its name',
};

/** A file's text must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[\p{Cc}\p{Cf}\u2028\u2029]/gu, '\ufffd');
}

export function wrapped(text: string, width: number): string[] {
  return printable(text).match(new RegExp(`\\S.{0,${width - 1}}(?= |$)|\\S+`, 'gu')) ?? [];
}

function count(number: number, noun = '', plural = `${noun}s`): string {
  return `${number.toLocaleString('en-US')} ${number === 1 ? noun : noun && plural}`.trim();
}

function percent(share: number): string {
  if (share > 0 && share < 0.01) return '<1%';
  return share < 1 && share > 0.99 ? '>99%' : `${Math.round(100 * share)}%`;
}

function paragraph(text: string, first = '  ', rest = ' '.repeat(first.length)): string[] {
  return wrapped(text, WIDTH - first.length).map((line, place) => (place === 0 ? first : rest) + line);
}

function table(rows: string[][]): string[] {
  const widths = rows[0]!.map((_, place) => Math.max(...rows.map((row) => row[place]!.length)));
  return rows.map((row) =>
    `  ${row.map((cell, place) => printable(cell).padEnd(widths[place]!)).join('  ')}`.trimEnd(),
  );
}

function sourceNames([first, ...rest]: readonly string[]): string {
  return rest.length > 0 ? `${first} and ${count(rest.length)} more` : first!;
}

function inputLines({ sources, format, knownAs, records, columns }: Profile['inputs'][number]): string[] {
  const heading = printable(
    `${sourceNames(sources)}: ${knownAs ?? FORMATS[format]}, ${count(records, 'record')}`,
  );
  const isShown = ({ why, mendedAs }: ColumnSummary): boolean =>
    columns.length <= MAX_ROWS || why !== 'unknown name' || mendedAs !== null;
  const rows = columns
    .filter(isShown)
    .map(({ name, filled, distinct, examples, readAs, why, mendedAs }) => [
      name,
      percent(filled),
      count(distinct),
      (examples[0] ?? '').replace(/^(.{21}).{4,}$/su, '$1...'),
      readAs ?? '-',
      REASONS[why],
      mendedAs === readAs ? '' : (mendedAs ?? '-'),
    ]);
  const isMended = rows.some((row) => row.at(-1) !== '');
  const hidden = columns.filter((column) => !isShown(column)).map(({ name }) => name);
  return [
    heading,
    ...table([
      ['column', 'filled', 'distinct', 'example', 'read as', 'why', isMended ? 'mended' : ''],
      ...rows,
    ]),
    ...(hidden.length > 0 ? paragraph(`Not read: ${hidden.join(', ')}.`) : []),
  ];
}

function readingLines(
  heading: string,
  { accepted, filtered, rejected, reasons, placeholders, types, time, people }: Reading,
): string[] {
  const dropped =
    placeholders > 0
      ? ` ${count(placeholders, 'value')} dropped, as placeholders or as not of their type.`
      : '';
  const lines = [
    heading,
    `  Records: ${count(accepted)} accepted, ${count(filtered)} filtered, ${count(rejected)} rejected.${dropped}`,
    ...reasons.flatMap(({ code, records, detail }) =>
      paragraph(`${code}, ${count(records)}: ${detail}`, '    ', '      '),
    ),
  ];
  if (accepted === 0) return lines;
  const undated =
    time.eventsWithout > 0
      ? ` ${count(time.eventsWithout, 'event')} with no time would be dated on arrival.`
      : '';
  const sizes = people.sizes.map(
    ({ from, to, people }) => `${count(people)} of ${from === to ? from : `${from} to ${to}`}`,
  );
  return [
    ...lines,
    ...paragraph(`Time: ${time.first ? `${time.first} to ${time.last}.` : 'none.'}${undated}`),
    ...paragraph(
      `People: ${count(people.count)}, of ${count(people.identifiers, 'identifier')}. ${percent(people.withLogin)} have a login, ` +
        `and ${percent(people.withProfile)} a login, email or phone. Sizes: ${sizes.join(', ')}.`,
    ),
    ...table([
      ['type', 'of events', 'distinct', ''],
      ...types.map(({ name, listed, coverage, distinct }) => [
        name,
        percent(coverage),
        count(distinct),
        listed ? '' : 'not in the rules',
      ]),
    ]),
  ];
}

export function describeEffect({
  peopleBefore,
  peopleAfter,
  split,
  merged,
  acceptedBefore,
  acceptedAfter,
}: Effect): string {
  const changes = [
    acceptedAfter !== acceptedBefore &&
      `accepts ${count(acceptedAfter, 'record')} in place of ${count(acceptedBefore)}`,
    split > 0 && `splits ${count(split, 'person', 'people')}`,
    merged > 0 && `merges others into ${count(merged, 'person', 'people')}`,
    peopleAfter !== peopleBefore &&
      `leaves ${count(peopleAfter, 'person', 'people')} in place of ${count(peopleBefore)}`,
  ].filter((change) => change !== false);
  return `In these records, that ${changes.length > 0 ? new Intl.ListFormat('en').format(changes) : 'moves nobody'}.`;
}

/** A finding's message, after the name of its file where there are several kinds of file. */
export function placedMessage(
  { message, sources }: Pick<Finding, 'message' | 'sources'>,
  kinds: number,
): string {
  return kinds > 1 && sources ? `${sourceNames(sources)}: ${message}` : message;
}

function findingLines(finding: Profile['findings'][number], place: number, kinds: number): string[] {
  const { examples, advice, effect, mended } = finding;
  const indent = '     ';
  return [
    ...paragraph(placedMessage(finding, kinds), `${String(place + 1).padStart(3)}. `),
    ...(examples.length > 0
      ? paragraph(`For example: ${examples.map((example) => JSON.stringify(example)).join(', ')}.`, indent)
      : []),
    ...paragraph(
      `${mended ? 'Mend' : 'Yours to decide'}: ${advice}${effect ? ` ${describeEffect(effect)}` : ''}`,
      indent,
    ),
  ];
}

export function withoutFindings(rejected: number): string {
  return rejected > 0
    ? `${count(rejected, 'record')} would be rejected, and no setting that a profile tries would mend that.`
    : 'Nothing looks wrong.';
}

export function profileText({ records, sampled, notes, inputs, findings, asGiven, mended }: Profile): string {
  const extent = sampled
    ? `This is a sample of ${count(records, 'record')}. It sees only some of each person's links, so real people are larger and fewer.`
    : `All ${count(records, 'record')} were read.`;
  const sections = [
    [extent, ...notes].flatMap((note) => paragraph(note, '')),
    ...inputs.map(inputLines),
    readingLines('As it would be read now', asGiven),
    findings.length > 0
      ? [
          'What looks wrong',
          ...findings.flatMap((finding, place) => findingLines(finding, place, inputs.length)),
        ]
      : [withoutFindings(asGiven.rejected)],
    ...(findings.some((finding) => finding.mended) ? [readingLines('With the mends', mended)] : []),
  ];
  return `${sections.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
