import fc from 'fast-check';

const seed = Number(process.env.DEVICEGRAPH_TEST_SEED ?? 20170605);
const runsFactor = Number(process.env.DEVICEGRAPH_TEST_RUNS ?? 1);

/**
 * Asserts a fast-check property under a fixed seed, which it prints. Await it when the property is asynchronous.
 * DEVICEGRAPH_TEST_SEED tries another seed, and DEVICEGRAPH_TEST_RUNS multiplies the number of runs.
 */
export function checkProperty<T>(property: fc.IAsyncProperty<T>, options?: fc.Parameters<T>): Promise<void>;
export function checkProperty<T>(property: fc.IProperty<T>, options?: fc.Parameters<T>): void;
export function checkProperty<T>(
  property: fc.IRawProperty<T>,
  options: fc.Parameters<T> = {},
): Promise<void> | void {
  const numRuns = Math.ceil((options.numRuns ?? 100) * runsFactor);
  console.info(`${numRuns} runs with DEVICEGRAPH_TEST_SEED=${seed}`);
  return fc.assert(property, { ...options, seed, numRuns });
}
