import { setImmediate as yieldToOthers } from 'node:timers/promises';

/** Journeys as counts of steps. States are numbered from 0, and each is part of some journey that ends. */
export interface Chain {
  /** For each state: the journeys that begin there, that convert from there, and that stop there. */
  starts: Float64Array;
  conversions: Float64Array;
  losses: Float64Array;
  /** `moves[a][b]` is the number of steps from a to b. */
  moves: Float64Array[];
}

/** Multiplications between two yields to the event loop: a millisecond or two. */
const WORK_PER_YIELD = 1_000_000;

export function emptyChain(states: number): Chain {
  const zeros = (): Float64Array => new Float64Array(states);
  return {
    starts: zeros(),
    conversions: zeros(),
    losses: zeros(),
    moves: Array.from({ length: states }, zeros),
  };
}

/**
 * For each state, the share of conversions that would be lost if every journey that reached it stopped there.
 *
 * That is P(reach it) P(convert from it) / P(convert). With N = (I - Q)^-1, the expected visits, P(reach s) is the
 * visits to s from the start over the visits to s from s. So one inverse serves all the states.
 */
export async function removalEffects(chain: Chain, signal?: AbortSignal): Promise<number[]> {
  const { starts, conversions, losses, moves } = chain;
  const exits = moves.map((row, state) => sum(row) + conversions[state]! + losses[state]!);
  const visits = moves.map((row, from) =>
    row.map((count, to) => (from === to ? 1 : 0) - count / exits[from]!),
  );
  await invert(visits, signal);

  const converts = visits.map((row) =>
    sum(row.map((times, last) => (times * conversions[last]!) / exits[last]!)),
  );
  const converted = sum(starts.map((count, state) => count * converts[state]!));
  return converts.map((chance, state) => {
    const reached =
      sum(starts.map((count, first) => count * visits[first]![state]!)) / visits[state]![state]!;
    return converted === 0 ? 0 : (reached * chance) / converted;
  });
}

/** Gauss-Jordan, in place. I - Q is diagonally dominant, so it needs no pivoting. */
async function invert(matrix: Float64Array[], signal?: AbortSignal): Promise<void> {
  let work = 0;
  for (const [pivot, pivotRow] of matrix.entries()) {
    const scale = 1 / pivotRow[pivot]!;
    pivotRow[pivot] = 1;
    for (let column = 0; column < pivotRow.length; column++) pivotRow[column]! *= scale;

    for (const row of matrix) {
      const factor = row[pivot]!;
      if (row === pivotRow || factor === 0) continue;
      row[pivot] = 0;
      for (let column = 0; column < row.length; column++) row[column]! -= factor * pivotRow[column]!;
      work += row.length;
      if (work < WORK_PER_YIELD) continue;
      work = 0;
      await yieldToOthers();
      signal?.throwIfAborted();
    }
  }
}

function sum(values: Float64Array): number {
  return values.reduce((total, value) => total + value, 0);
}
