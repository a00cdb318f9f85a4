import { eachFile, type FilesResult } from '../connectors/files/each-file.js';
import type { TableLayout } from '../connectors/files/layout.js';
import { readFile } from '../connectors/files/read-file.js';
import { newStamp, type Readers, Reading } from '../connectors/files/reading.js';
import type { BatchGraph } from './batch-graph.js';
import { codedBlocks, codedColumns } from './coded-blocks.js';
import { codedBlocksInThread } from './coding-thread.js';
import { FastTable } from './fast-table.js';

/** A smaller table is read before a thread could start. */
const MIN_BYTES_FOR_THREAD = 4 * 2 ** 20;

/** Reads files into a graph: tables by the fast path, and everything else record by record. */
export function readIntoGraph(
  paths: readonly string[],
  readers: Readers,
  graph: BatchGraph,
): Promise<FilesResult> {
  return eachFile(paths, readers, async (input, layout) => {
    const reading = new Reading(readers, input, { origin: 'batch', stamp: newStamp() }, (event) =>
      graph.observe(event),
    );
    await (layout.kind === 'table' ? readTableFast(reading, layout, graph) : readFile(reading, layout));
  });
}

async function readTableFast(reading: Reading, layout: TableLayout, graph: BatchGraph): Promise<void> {
  const { input, reader } = reading;
  const columns = codedColumns(layout, reader.cleaner);
  const job = { input, layout, columns, dateOrder: reader.settings.dateOrder };
  const table = new FastTable(reading, layout, columns, graph);
  const blocks = input.size < MIN_BYTES_FOR_THREAD ? codedBlocks(job) : codedBlocksInThread(job);
  for await (const block of blocks) table.take(block);
}
