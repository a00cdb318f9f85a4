import { eachFile, type FilesResult } from '../connectors/files/each-file.js';
import type { TableLayout } from '../connectors/files/layout.js';
import { readFile } from '../connectors/files/read-file.js';
import { newStamp, type Readers, Reading } from '../connectors/files/reading.js';
import type { Column } from '../events/mapping/row.js';
import type { MemoryGraph } from '../identity/memory/memory-graph.js';
import { codedBlocks, codedColumns, decidesOutcome } from './coded-blocks.js';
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
    await (layout.kind === 'table' && canBeCoded(layout, reading)
      ? readCodedTable(reading, layout, graph)
      : readFile(reading, layout));
  });
}

/** Coding knows only cells that mean something by themselves. A row with no time is left for its fallbacks. */
function canBeCoded({ names, columns }: TableLayout, reading: Reading): boolean {
  const isCodable = (column: Column, place: number): boolean =>
    place < names.length ? column?.kind !== 'typed' : column?.kind === 'field' && column.name === 'time';
  return columns.every(isCodable) && !reading.contextAt(0).shared?.columns.some(decidesOutcome);
}

async function readCodedTable(reading: Reading, layout: TableLayout, graph: MemoryGraph): Promise<void> {
  const { input, reader } = reading;
  const columns = codedColumns(layout, reader.cleaner);
  const job = {
    input,
    layout,
    columns,
    dateOrder: reader.settings.dateOrder ?? input.survey?.dateOrder ?? null,
  };
  const table = new CodedTableReader(reading, layout, columns, graph);
  const blocks = input.size < MIN_BYTES_FOR_THREAD ? codedBlocks(job) : codedBlocksInThread(job);
  for await (const block of blocks) table.take(block);
}
