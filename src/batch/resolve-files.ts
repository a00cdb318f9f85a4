import { eachFile, type FilesResult } from '../connectors/files/each-file.js';
import type { TableLayout } from '../connectors/files/layout.js';
import { readFile, TableReading } from '../connectors/files/read-file.js';
import { newStamp, type Readers, Reading } from '../connectors/files/reading.js';
import { tableBlocks } from '../connectors/files/table.js';
import type { MemoryGraph } from '../identity/memory/memory-graph.js';
import { canBeCoded, codedBlocks, codingOf } from './coded-blocks.js';
import { CodedTableReader } from './coded-table.js';
import { codedBlocksInThread } from './coding-thread.js';

/** A smaller table is read before a thread could start. */
const MIN_BYTES_FOR_THREAD = 4 * 2 ** 20;

/** Reads files into a graph: tables as coded blocks, and everything else record by record. */
export function readIntoGraph(
  paths: readonly string[],
  readers: Readers,
  graph: MemoryGraph,
): Promise<FilesResult> {
  return eachFile(paths, readers, async (input, layout) => {
    const reading = new Reading(readers, input, { origin: 'batch', stamp: newStamp() }, (event) =>
      graph.observe(event),
    );
    if (layout.kind === 'table') await readTable(reading, layout, graph);
    else if (layout.kind !== 'parquet') await readFile(reading, layout);
    else await (await import('./coded-parquet.js')).readParquetIntoGraph(reading, graph);
  });
}

async function readTable(reading: Reading, layout: TableLayout, graph: MemoryGraph): Promise<void> {
  const own = layout.columns.slice(0, layout.names.length);
  const further = layout.columns.slice(own.length);
  if (!canBeCoded(own, further, reading)) return readFile(reading, layout);

  const { input } = reading;
  const coding = codingOf(own, layout.firstLine, reading);
  const table = new CodedTableReader(
    reading,
    new TableReading(reading, layout),
    coding.columns,
    further,
    graph,
  );
  const blocks =
    input.size < MIN_BYTES_FOR_THREAD
      ? codedBlocks(tableBlocks(input, layout), coding)
      : codedBlocksInThread({ input, source: layout, coding });
  for await (const block of blocks) table.take(block);
}
