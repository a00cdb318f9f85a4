import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export { peakMegabytes, runProcess } from './support/process.js';

/** A benchmark is a file in this folder whose default export is one of these. */
export type Benchmark = (bench: Bench) => Promise<void>;

export interface Target {
  atLeast?: number;
  atMost?: number;
}

export interface Result {
  name: string;
  text: string;
  /** Null where there is no target. */
  met: boolean | null;
}

export interface BenchOptions {
  /** Multiplies every size. Targets are meant for 1. */
  scale: number;
  runs: number;
}

export class Bench {
  readonly results: Result[] = [];
  private readonly cleanups: (() => unknown)[] = [];

  constructor(readonly options: BenchOptions) {}

  /** A size at the chosen scale. */
  scaled(size: number): number {
    return Math.max(1, Math.round(size * this.options.scale));
  }

  /** A new folder, removed when the benchmark ends. */
  scratch(): string {
    const dir = mkdtempSync(join(tmpdir(), 'devicegraph-bench-'));
    this.defer(() => rmSync(dir, { recursive: true, force: true }));
    return dir;
  }

  /** Runs when the benchmark ends, even by an error; the last one given runs first. */
  defer(cleanup: () => unknown): void {
    this.cleanups.push(cleanup);
  }

  /** Runs each side once a round, in alternating order so that drift favours none, and gives every sample. */
  async sideBySide<Side extends string, Sample>(
    sides: Record<Side, () => Promise<Sample>>,
  ): Promise<Record<Side, Sample[]>> {
    const names = Object.keys(sides) as Side[];
    const samples = {} as Record<Side, Sample[]>;
    for (let round = 0; round < this.options.runs; round++) {
      for (const name of round % 2 === 0 ? names : names.toReversed()) {
        const sample = await sides[name]();
        (samples[name] ??= []).push(sample);
        console.error(`  round ${round + 1}, ${name}: ${JSON.stringify(sample, rounded)}`);
      }
    }
    return samples;
  }

  /** Reports the median of each round's product over its baseline. */
  ratio(
    name: string,
    samples: { product: number[]; baseline: number[]; unit: string },
    target: Target = {},
  ): void {
    const { product, baseline, unit } = samples;
    const ratios = product.map((value, round) => value / baseline[round]!);
    const spread = `${format(Math.min(...ratios))} to ${format(Math.max(...ratios))}`;
    const sides = `${format(median(product))} against ${format(median(baseline))} ${unit}`;
    this.record(name, `${format(median(ratios))} times (${spread}): ${sides}`, median(ratios), target);
  }

  /** Reports a figure that needs no baseline, such as peak memory. */
  figure(name: string, value: number, unit: string, target: Target = {}): void {
    this.record(name, `${format(value)} ${unit}`, value, target);
  }

  async close(): Promise<void> {
    for (const cleanup of this.cleanups.splice(0).reverse()) {
      try {
        await cleanup();
      } catch (error) {
        console.error('Could not clean up:', error);
      }
    }
  }

  private record(name: string, text: string, value: number, { atLeast, atMost }: Target): void {
    const bounds = [];
    if (atLeast !== undefined) bounds.push(`at least ${format(atLeast)}`);
    if (atMost !== undefined) bounds.push(`at most ${format(atMost)}`);
    const met = bounds.length === 0 ? null : value >= (atLeast ?? -Infinity) && value <= (atMost ?? Infinity);
    const verdict = met === null ? '' : `; target ${bounds.join(' and ')}: ${met ? 'met' : 'MISSED'}`;
    this.results.push({ name, text, met });
    console.log(`${name}: ${text}${verdict}`);
  }
}

/** The wall-clock seconds that some work takes. */
export async function seconds(work: () => unknown): Promise<number> {
  const start = performance.now();
  await work();
  return (performance.now() - start) / 1000;
}

/** Interpolates between the two nearest samples. `share` runs from 0 to 1. */
export function percentile(samples: readonly number[], share: number): number {
  const sorted = samples.toSorted((a, b) => a - b);
  const rank = (sorted.length - 1) * share;
  const [below = NaN, above = NaN] = [sorted[Math.floor(rank)], sorted[Math.ceil(rank)]];
  return below + (above - below) * (rank % 1);
}

export function median(samples: readonly number[]): number {
  return percentile(samples, 0.5);
}

function format(value: number): string {
  return value.toLocaleString('en-US', { maximumSignificantDigits: 3 });
}

function rounded(_key: string, value: unknown): unknown {
  if (typeof value === 'string') return value.slice(0, 60);
  return typeof value === 'number' ? Number(value.toPrecision(4)) : value;
}
