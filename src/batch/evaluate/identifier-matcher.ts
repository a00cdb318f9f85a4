import type { Cleaner } from '../../events/cleaner.js';
import { typedIdentifier } from '../../events/lookup.js';
import { Problem } from '../../events/outcome.js';
import { NOT_FOUND } from '../../identity/memory/dictionary.js';
import type { MemoryGraph } from '../../identity/memory/memory-graph.js';
import { TextDictionary } from '../../identity/memory/text-dictionary.js';
import type { IdentifierType } from '../../identity/rules.js';

export { NOT_FOUND };
/** For a bare value that several identifiers have. */
export const AMBIGUOUS = -2;

const PAGE = 4096;

/** Every identifier by its value. Asking under each type and partner in turn would cost a look-up for each. */
interface ValueIndex {
  /** As `normalizer:value`. */
  values: TextDictionary;
  owners: Int32Array;
  /** One type for each normalizer in use. */
  types: IdentifierType[];
}

/** Finds the identifiers of a graph that users' texts mean, cleaned as lookups are. */
export class IdentifierMatcher {
  private index: ValueIndex | undefined;

  constructor(
    private readonly graph: MemoryGraph,
    private readonly cleaner: Cleaner,
  ) {}

  /** Each text's identifier, or `NOT_FOUND`, or `AMBIGUOUS`. */
  match(texts: readonly string[]): Int32Array {
    const { graph, cleaner } = this;
    const typed = texts.map((text) => typedIdentifier(cleaner, text, null));
    const found = graph.identifiers.find(typed.map((id) => id ?? ''));
    const bare: number[] = [];
    typed.forEach((id, place) => {
      if (graph.has(found[place]!)) return;
      found[place] = NOT_FOUND;
      // Text such as `aa:bb:cc` starts with no listed type, and may be a value.
      if (id === null || !cleaner.book.typeOf(id).listed) bare.push(place);
    });
    if (bare.length === 0) return found;

    const { values, owners, types } = (this.index ??= indexValues(graph));
    for (const type of types) {
      const spellings = bare.map((place) => {
        const value = cleaner.normalize(type, texts[place]!);
        return value instanceof Problem ? '' : `${type.normalize}:${value}`;
      });
      values.find(spellings).forEach((value, at) => {
        const place = bare[at]!;
        if (value !== NOT_FOUND) found[place] = found[place] === NOT_FOUND ? owners[value]! : AMBIGUOUS;
      });
    }
    return found;
  }
}

function indexValues(graph: MemoryGraph): ValueIndex {
  const { count, namespace, namespaces } = graph.outcome().identifiers;
  const types = namespaces.map((name) => graph.book.typeOf(name));
  const prefixes = types.map(({ normalize }) => `${normalize}:`);
  const values = new TextDictionary();
  const owners = new Int32Array(count).fill(NOT_FOUND);
  for (let from = 0; from < count; from += PAGE) {
    const page = Array.from({ length: Math.min(PAGE, count - from) }, (_, at) => from + at).filter((id) =>
      graph.has(id),
    );
    const numbers = values.numbersOf(
      page.map((id) => graph.identifiers.text(id).slice(namespaces[namespace[id]!]!.length)),
      page.map((id) => prefixes[namespace[id]!]!),
    );
    numbers.forEach((value, at) => (owners[value] = owners[value] === NOT_FOUND ? page[at]! : AMBIGUOUS));
  }
  return { values, owners, types: [...new Map(types.map((type) => [type.normalize, type])).values()] };
}
