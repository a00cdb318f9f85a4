/**
 * A repeat only raises the time of a deterministic link that is inside one person. Groups then grow sooner and no
 * further, so nobody moves, and a store may take it without a plan.
 */
import type { KeyOf } from './keys.js';
import { kindOf } from './links.js';
import { type Observation, type Source, sourceOf } from './model.js';

/** One source's sightings of a deterministic link. The keys are those of its ends `a` and `b`. */
export interface Sightings {
  keyA: string;
  keyB: string;
  source: Source;
  first: number;
  last: number;
}

/** The links of a batch that may be repeats, each once. */
export class PossibleRepeats {
  readonly links: Sightings[] = [];
  /** For each observation, the places of its links. Undefined if it says more than they do. */
  private readonly places: (number[] | undefined)[];
  private readonly placeByName = new Map<string, number>();

  constructor(
    private readonly observations: readonly Observation[],
    private readonly keyOf: KeyOf,
  ) {
    this.places = observations.map((observation) =>
      saysOnlyLinks(observation)
        ? observation.links.map(({ a, b }) => this.fold(a, b, observation))
        : undefined,
    );
  }

  /** The observations that are still to be planned, once these of `links` are stored. */
  without(stored: ReadonlySet<number>): Observation[] {
    return this.observations.filter((_, at) => !this.places[at]?.every((place) => stored.has(place)));
  }

  private fold(one: string, other: string, { partner, time }: Observation): number {
    const [a, b] = one < other ? [one, other] : [other, one];
    const source = sourceOf(partner);
    const name = `${a}\0${b}\0${source}`;
    const place = this.placeByName.get(name);
    if (place === undefined) {
      this.placeByName.set(name, this.links.length);
      this.links.push({ keyA: this.keyOf(a), keyB: this.keyOf(b), source, first: time, last: time });
      return this.links.length - 1;
    }
    const known = this.links[place]!;
    known.first = Math.min(known.first, time);
    known.last = Math.max(known.last, time);
    return place;
  }
}

/** An identifier with no link has its sighting recorded on itself, and a probabilistic link may change its confidence. */
function saysOnlyLinks({ identifiers, links, firstRead, same }: Observation): boolean {
  return (
    firstRead === undefined &&
    same === undefined &&
    links.every(({ confidence }) => kindOf(confidence) === 'deterministic') &&
    identifiers.every((id) => links.some(({ a, b }) => a === id || b === id))
  );
}
