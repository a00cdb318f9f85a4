/** Matches a truth table's rows with a graph's identifiers, and accounts for every row. */
import type { Cleaner } from '../../events/cleaner.js';
import type { MemoryGraph } from '../../identity/memory/memory-graph.js';
import { selectRows } from '../../identity/memory/tables.js';
import { TextDictionary } from '../../identity/memory/text-dictionary.js';
import { withRoom } from '../../support/typed-arrays.js';
import { AMBIGUOUS, IdentifierMatcher, NOT_FOUND } from './identifier-matcher.js';
import type { Truth } from './score.js';
import type { TruthRow } from './truth-rows.js';

export interface LeftOut {
  rows: number;
  /** The first few. */
  lines: number[];
}

/** `rows` is the sum of `scored`, `repeated` and the four kinds that are left out. */
export interface TruthReport {
  rows: number;
  scored: number;
  repeated: number;
  unmatched: LeftOut;
  /** Bare values that several identifiers have. */
  ambiguous: LeftOut;
  /** All the rows of each identifier that is given two people. */
  conflicting: LeftOut;
  /** `causes` is side by side with `lines`. */
  unreadable: LeftOut & { causes: string[] };
  /** The graph's identifiers that no scored row names. */
  unscoredIdentifiers: number;
}

const UNNAMED = -1;
const SEVERAL = -2;

export class TruthTable {
  private readonly matcher: IdentifierMatcher;
  private readonly names = new TextDictionary();
  /** By identifier. */
  private readonly personOf: Int32Array;
  /** Each matched row's identifier and line, since a later row may contradict it. */
  private matched = new Int32Array(1024);
  private lines = new Float64Array(1024);
  private matchedCount = 0;
  private rows = 0;
  private readonly unmatched: LeftOut = { rows: 0, lines: [] };
  private readonly ambiguous: LeftOut = { rows: 0, lines: [] };
  private readonly unreadable: TruthReport['unreadable'] = { rows: 0, lines: [], causes: [] };

  constructor(
    private readonly graph: MemoryGraph,
    cleaner: Cleaner,
    private readonly maxLines: number,
  ) {
    this.matcher = new IdentifierMatcher(graph, cleaner);
    this.personOf = new Int32Array(graph.identifiers.count).fill(UNNAMED);
  }

  add(page: readonly TruthRow[]): void {
    this.rows += page.length;
    for (const row of page)
      if ('cause' in row && this.leaveOut(this.unreadable, row.line)) this.unreadable.causes.push(row.cause);
    const rows = page.filter((row) => 'person' in row);
    const people = this.names.numbersOf(rows.map(({ person }) => person));
    this.matched = withRoom(this.matched, this.matchedCount + rows.length);
    this.lines = withRoom(this.lines, this.matchedCount + rows.length);
    this.matcher.match(rows.map(({ identifier }) => identifier)).forEach((identifier, place) => {
      const { line } = rows[place]!;
      if (identifier === NOT_FOUND) return this.leaveOut(this.unmatched, line);
      if (identifier === AMBIGUOUS) return this.leaveOut(this.ambiguous, line);
      const known = this.personOf[identifier];
      this.personOf[identifier] = known === UNNAMED || known === people[place] ? people[place]! : SEVERAL;
      this.matched[this.matchedCount] = identifier;
      this.lines[this.matchedCount++] = line;
    });
  }

  finish(): { truth: Truth; report: TruthReport } {
    const { graph, personOf, names, rows, unmatched, ambiguous, unreadable } = this;
    const conflicting: LeftOut = { rows: 0, lines: [] };
    for (let row = 0; row < this.matchedCount; row++)
      if (personOf[this.matched[row]!] === SEVERAL) this.leaveOut(conflicting, this.lines[row]!);
    const identifiers = selectRows(personOf.length, (identifier) => personOf[identifier]! >= 0);
    const scored = identifiers.length;
    const present = personOf.reduce((sum, _, identifier) => sum + Number(graph.has(identifier)), 0);
    return {
      truth: {
        identifiers,
        people: identifiers.map((identifier) => personOf[identifier]!),
        nameOf: (person) => names.text(person),
      },
      report: {
        rows,
        scored,
        repeated: this.matchedCount - conflicting.rows - scored,
        unmatched,
        ambiguous,
        conflicting,
        unreadable,
        unscoredIdentifiers: present - scored,
      },
    };
  }

  /** Gives whether the line is among those that are named. */
  private leaveOut(kind: LeftOut, line: number): boolean {
    const isNamed = kind.rows++ < this.maxLines;
    if (isNamed) kind.lines.push(line);
    return isNamed;
  }
}

const WORDS = {
  unmatched: 'matching no identifier',
  ambiguous: 'with a bare value that several identifiers have',
  conflicting: 'giving one identifier two people',
  unreadable: 'unreadable',
} as const;

/** The rows that were left out, in words that hold no identifier. Null if there are none. */
export function leftOutText(report: TruthReport): string | null {
  const kinds = (Object.keys(WORDS) as (keyof typeof WORDS)[]).filter((kind) => report[kind].rows > 0);
  const texts = kinds.map((kind) => {
    const { rows, lines } = report[kind];
    const shown = lines.slice(0, 3);
    const where = `${rows === 1 ? 'line' : 'lines'} ${shown.join(', ')}${rows > shown.length ? ', ...' : ''}`;
    return `${rows.toLocaleString('en-US')} ${WORDS[kind]}${shown.length > 0 ? ` (${where})` : ''}`;
  });
  if (texts.length === 0) return null;
  const cause = report.unreadable.causes[0];
  const first = cause === undefined ? '' : ` Line ${report.unreadable.lines[0]}: ${cause}`;
  return `Rows left out, of ${report.rows.toLocaleString('en-US')}: ${texts.join('; ')}.${first}`;
}
