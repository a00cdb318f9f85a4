import { UserError } from '../../../support/errors.js';
import type { Random } from '../../../support/random.js';
import {
  type Dataset,
  type Example,
  examplesOf,
  fingerprint,
  type History,
  historyBefore,
  wholeHistory,
} from '../dataset.js';

const MAX_TRAINING = 300_000;
const MAX_TUNING = 3000;
const MAX_HELD_OUT = 10_000;
const MAX_POPULATION = 20_000;

/** Samples, where the log is large. */
export interface Split {
  /** Outcomes before the cut. */
  training: Example[];
  /** Later outcomes of a third of the people. They choose the checkpoint and the blend. */
  tuning: Example[];
  /** Later outcomes of the others. They are only measured. */
  heldOut: Example[];
  /** People as they were at the cut. */
  population: History[];
}

/** `cut` is the first interval that training may not see. */
export function splitByTime(data: Dataset, cut: number, random: Random): Split {
  const training = new Reservoir<Example>(MAX_TRAINING, random);
  const tuning = new Reservoir<Example>(MAX_TUNING, random);
  const heldOut = new Reservoir<Example>(MAX_HELD_OUT, random);
  const population = new Reservoir<History>(MAX_POPULATION, random);

  const order = Uint32Array.from({ length: data.people }, (_, person) => person);
  const ofPast = Float64Array.from(order, (person) => fingerprint(data, historyBefore(data, person, cut)));
  const ofWhole = (person: number): number => fingerprint(data, wholeHistory(data, person));
  order.sort((a, b) => ofPast[a]! - ofPast[b]! || ofWhole(a) - ofWhole(b));

  for (const person of order) {
    const past = historyBefore(data, person, cut);
    if (past.end === data.firstCell[person]) continue;
    population.offer(past);
    for (const example of examplesOf(data, person)) if (example.end < past.end) training.offer(example);
  }
  let returning = 0;
  for (const person of order) {
    const later = [...examplesOf(data, person)].filter(({ end }) => data.interval[end]! >= cut);
    if (later.length === 0) continue;
    const part = returning++ % 3 === 1 ? tuning : heldOut;
    for (const example of later) part.offer(example);
  }

  if (![training, heldOut].every(({ items }) => items.some((example) => hasClick(data, example)))) {
    throw new UserError(
      'not_enough_activity',
      'Too little activity to train on: it takes people who come back and click, both before ' +
        `${new Date(cut * data.intervalMs).toISOString()} and from then on.`,
    );
  }
  return {
    training: training.items,
    tuning: tuning.items,
    heldOut: heldOut.items,
    population: population.items,
  };
}

function hasClick(data: Dataset, { end, outcomeEnd }: Example): boolean {
  return data.clicks.subarray(end, outcomeEnd).some((count) => count > 0);
}

/** A uniform sample of a stream of unknown length. */
class Reservoir<T> {
  readonly items: T[] = [];
  private offered = 0;

  constructor(
    private readonly capacity: number,
    private readonly random: Random,
  ) {}

  offer(item: T): void {
    const place = this.offered < this.capacity ? this.offered : this.random.int(this.offered + 1);
    if (place < this.capacity) this.items[place] = item;
    this.offered++;
  }
}
