/** The mended config as YAML, with each setting's reasons above it. */
import { basename } from 'node:path';
import { isDeepStrictEqual } from 'node:util';
import { Document, isMap, isScalar, isSeq, parseDocument, visit } from 'yaml';
import { parseRules, type Rules, type TypeRule } from '../../identity/rules.js';
import type { Config, Mend } from './config.js';
import type { Diagnosis } from './diagnose.js';
import type { Finding } from './finding.js';
import { describeEffect, placedMessage, withoutFindings, wrapped } from './text.js';

const COMMENT_WIDTH = 100;
const WHY_OLDEST =
  'A visitor keeps one person ID as new cookies come. An existing store takes this through `rebuild`.';

/** The settings that a profile may change, and the part of a mend that changes each. */
const INGEST_MENDS = {
  map: 'columns',
  maps: 'columns',
  types: 'types',
  placeholders: 'placeholders',
  posthogLogins: 'posthogLogins',
  dateOrder: 'dateOrder',
} as const satisfies Record<string, keyof Mend>;

function comment(paragraphs: readonly string[]): string {
  return paragraphs
    .flatMap((text) => wrapped(text, COMMENT_WIDTH))
    .map((line) => ` ${line}`)
    .join('\n');
}

function reasonOf({ message, advice, effect, sources }: Finding, kinds: number): string {
  // A config outlives the place where its files lay.
  const placed = placedMessage({ message, sources: sources?.map((source) => basename(source)) }, kinds);
  return `${placed} ${advice}${effect ? ` ${describeEffect(effect)}` : ''}`;
}

/** A type without what its defaults say. */
function briefly(type: TypeRule): Partial<TypeRule> {
  const [usual] = parseRules({ types: [{ name: type.name, kind: type.kind }] }).types as [TypeRule];
  const said = Object.entries(type).filter(
    ([key, value]) => key === 'name' || key === 'kind' || usual[key as keyof TypeRule] !== value,
  );
  return Object.fromEntries(said);
}

function rulesToWrite({ types, ...rest }: Rules): object {
  const usual = parseRules();
  const said = Object.entries(rest).filter(([key, value]) => usual[key as keyof Rules] !== value);
  return { types: types.map(briefly), ...Object.fromEntries(said) };
}

/** `original` is the config as it was loaded, and `text` its file, whose other settings and comments are kept. */
export function configText(
  { shapes, findings, mended }: Diagnosis,
  original: Config,
  text: string | null,
  flags: readonly string[],
): string {
  const document: Document = text === null ? new Document({}) : parseDocument(text, { merge: true });
  if (!isMap(document.contents)) document.contents = document.createNode({});
  const hasOwnRules = Object.hasOwn(document.toJS() as object, 'rules');
  const set = (path: string[], value: unknown, reasons: readonly string[]): void => {
    const parentPath = path.slice(0, -1);
    if (parentPath.length > 0 && !isMap(document.getIn(parentPath)))
      document.setIn(parentPath, document.createNode({}));
    const parent = document.getIn(parentPath);
    if (!isMap(parent)) return;
    // JSON is one long flow, which has no place for comments.
    parent.flow = false;
    const node = document.createNode(value);
    visit(node, {
      Seq(_, list) {
        if (list.items.every(isScalar)) list.flow = true;
        for (const item of list.items)
          if (isMap(item) && item.items.every((pair) => isScalar(pair.value))) item.flow = true;
      },
    });
    const key = document.createNode(path.at(-1));
    key.commentBefore = comment(reasons) || undefined;
    parent.delete(path.at(-1));
    parent.add(document.createPair(key, node));
  };
  const reasonsFor = (part: keyof Mend): string[] =>
    findings
      .filter(({ mend }) => mend?.[part] && (part !== 'types' || Object.keys(mend.types!).length > 0))
      .map((finding) => reasonOf(finding, shapes.length));

  const { rules, ingest } = mended.config;
  if (!isDeepStrictEqual(rules, original.rules)) set(['rules'], rulesToWrite(rules), reasonsFor('listed'));
  if (!hasOwnRules) set(['rules', 'label'], 'oldest', [WHY_OLDEST]);
  const explained = new Set<keyof Mend>();
  for (const [setting, part] of Object.entries(INGEST_MENDS) as [keyof typeof INGEST_MENDS, keyof Mend][]) {
    if (isDeepStrictEqual(ingest[setting], original.ingest[setting])) continue;
    set(['ingest', setting], ingest[setting], explained.has(part) ? [] : reasonsFor(part));
    explained.add(part);
  }
  if (isMap(document.contents) || isSeq(document.contents)) document.contents.flow = false;

  const open = findings
    .filter(({ mend }) => !mend)
    .map((finding) => `Yours to decide: ${reasonOf(finding, shapes.length)}`);
  const heading = [
    'Written by `devicegraph profile`. Give it to resolve, ingest or serve with --config.',
    ...(flags.length > 0 ? [`Also give ${flags.join(' ')} again: a config has no such setting.`] : []),
    ...(findings.length === 0 ? [withoutFindings(mended.trial.counts.rejected)] : open),
  ];
  document.commentBefore = comment(heading);
  return document.toString({ lineWidth: 0 });
}
