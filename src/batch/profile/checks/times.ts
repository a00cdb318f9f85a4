/** Times that are not read, are no times, or can be read in two ways. */
import type { DateOrder } from '../../../events/date-text.js';
import { EVENT_TIME_NAMES, foldName } from '../../../events/mapping/names.js';
import { dateOrderProvenBy, parseTime } from '../../../events/time.js';
import { type Check, type Finding, named, perShape } from '../finding.js';
import { type Meaning, unreadColumns } from '../meanings.js';
import { wordsOf } from '../names.js';
import type { SampledColumn, Shape } from '../shapes.js';
import { distinctCount, examplesOf, filledValues, isRecentTime, mostly } from '../values.js';

const TIME_WORDS = /^(time|timestamp|tstamp|ts|date|datetime|at|on|when|epoch|seen|day|logged|occurred)$/;
const NOT_THE_EVENTS =
  /^(birth|birthday|born|dob|expiry|expires|expiration|due|until|valid|first|signup|registered|joined|loaded|synced|etl)$/;
const HARM = 'so a shared device may go to the wrong person.';
/** Small numbers are read as seconds since 1970, and these fall in its first year. */
const YEAR_1971 = Date.UTC(1971, 0);

function timeRead(meanings: readonly Meaning[]): Meaning | undefined {
  return meanings.find(({ readAs, why }) => readAs?.name === 'time' && why !== 'fallback');
}

function holdsTimes(column: SampledColumn, now: number): boolean {
  const words = wordsOf(column.name);
  // A bare number needs its name to be a time, since an ID may be as large.
  const isSure =
    words.some((word) => TIME_WORDS.test(word)) ||
    mostly(column, (value) => /\d[-/.: ]\d+[-/.: ]/.test(value));
  return (
    isSure &&
    !words.some((word) => NOT_THE_EVENTS.test(word)) &&
    mostly(column, (value) => isRecentTime(value, now))
  );
}

function isTimeOfDay(value: string): boolean {
  return /^\d\d?:\d\d(:\d\d(\.\d+)?)?( ?[ap]m)?$/i.test(value);
}

function isSmallNumber(value: string): boolean {
  const time = parseTime(value);
  return /^[\d.]+$/.test(value) && typeof time === 'number' && time < YEAR_1971;
}

function ignored(column: SampledColumn, shape: Shape, coarser?: SampledColumn): Finding {
  const instead = coarser
    ? `${named(coarser)} is read in its place, and is the same in more records,`
    : 'Records are then dated as they arrive,';
  return {
    kind: 'ignored_time',
    message: `${named(column)} looks like a time, and is not read. ${instead} ${HARM}`,
    examples: examplesOf(filledValues(column)),
    mend: { columns: { shape, map: { [column.name]: 'time', ...(coarser && { [coarser.name]: 'time' }) } } },
    advice: 'Read it as time.',
  };
}

function unlikely(column: SampledColumn, shape: Shape, better?: SampledColumn): Finding {
  const isOfDay = mostly(column, isTimeOfDay);
  const finding = {
    kind: 'unlikely_time' as const,
    message: isOfDay
      ? `${named(column)} is read as the time, but has no date. Its records are rejected.`
      : `${named(column)} is read as the time, but holds small numbers, such as durations. They fall in 1970, ${HARM}`,
    examples: examplesOf(filledValues(column)),
  };
  // A native event's own `time` is read whatever the map says.
  if (!better || shape.kind === 'native')
    return { ...finding, advice: 'Give each record a full time, or leave the column out.' };
  const loss = isOfDay ? ' To keep the order within a day, export the two as one column.' : '';
  return {
    ...finding,
    mend: { columns: { shape, map: { [column.name]: null, [better.name]: 'time' } } },
    advice: `Read ${JSON.stringify(better.name)} as time in its place.${loss}`,
  };
}

export const times = perShape((shape, meanings, { now }) => {
  const read = timeRead(meanings);
  const fallbacks = meanings.filter(({ why }) => why === 'fallback').map(({ column }) => column);
  // A load's date is the same in many rows, and an event's own is not.
  const [best] = [...unreadColumns(meanings), ...fallbacks]
    .filter((column) => holdsTimes(column, now))
    .sort((one, other) => distinctCount(other) - distinctCount(one));
  if (!read) return best ? [ignored(best, shape)] : [];
  if (read.why === 'map') return [];
  if (mostly(read.column, (value) => isTimeOfDay(value) || isSmallNumber(value)))
    return [unlikely(read.column, shape, best)];
  const isWeak = read.why === 'usual name' && !EVENT_TIME_NAMES.includes(foldName(read.column.name));
  const isFiner = best !== undefined && distinctCount(best) > distinctCount(read.column);
  return isWeak && isFiner && !fallbacks.includes(best) ? [ignored(best, shape, read.column)] : [];
});

function provenIn(values: readonly string[]): DateOrder[] {
  const orders = new Set(values.map(dateOrderProvenBy));
  return (['dmy', 'mdy'] as const).filter((order) => orders.has(order));
}

/** A file proves its own order. The setting is for all files, so it takes a proof from the same kind, and none against. */
export const dateOrders: Check = ({ shapes, meaningsOf, reader }) => {
  if (reader.settings.dateOrder !== null) return [];
  const dated = shapes.flatMap((shape) => {
    const column = timeRead(meaningsOf(shape))?.column;
    return column ? [{ shape, column }] : [];
  });
  const unsettled = dated.flatMap(({ shape, column }) => {
    const examples = [...new Set(shape.sourceOf)].flatMap((source) => {
      const values = column.values.filter((_, row) => shape.sourceOf[row] === source) as string[];
      const isProven = !source.isTopic && provenIn(values).length === 1;
      return isProven ? [] : values.filter((value) => dateOrderProvenBy(value) === 'either');
    });
    return examples.length > 0 ? [{ shape, column, examples }] : [];
  });
  const [dateOrder, ...contrary] = provenIn(dated.flatMap(({ column }) => filledValues(column)));
  const isSure =
    contrary.length === 0 && unsettled.every(({ column }) => provenIn(filledValues(column)).length > 0);

  return unsettled.map(({ shape, column, examples }): Finding => ({
    kind: 'date_order',
    message: `${named(column)} has dates that may have the day or the month first, where no other row of their file proves which. They are rejected.`,
    examples: examplesOf(examples),
    sources: shape.sources,
    ...(isSure
      ? { mend: { dateOrder }, advice: `Read them as ${dateOrder}, as the other dates are.` }
      : { advice: 'Read these files by themselves, with --date-order dmy or mdy.' }),
  }));
};
