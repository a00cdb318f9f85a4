/** A Parquet table is coded as CSV is, from the text that the general path would read. */
import { cellsOfRow } from '../connectors/files/parquet-block.js';
import { asEpochText, isList, type ParquetFile, withParquet } from '../connectors/files/parquet-file.js';
import { readSelection, type Selection, selectionFor, takeCells } from '../connectors/files/parquet.js';
import type { Reading } from '../connectors/files/reading.js';
import type { MemoryGraph } from '../identity/memory/memory-graph.js';
import { canBeCoded, codedBlocks, type Coding, codingOf } from './coded-blocks.js';
import { CodedTableReader, type GeneralPath } from './coded-table.js';
import { codedBlocksInThread } from './coding-thread.js';

/** Fewer rows are read before a thread could start. A file's size says little, since it is compressed. */
const MIN_ROWS_FOR_THREAD = 100_000;

export async function readParquetIntoGraph(reading: Reading, graph: MemoryGraph): Promise<void> {
  const steps = withParquet(reading.input, (file) => readRows(reading, file, graph));
  while (!(await steps.next()).done);
}

async function* readRows(
  reading: Reading,
  file: ParquetFile,
  graph: MemoryGraph,
): AsyncGenerator<void, void> {
  const selection = selectionFor(file.columns, reading);
  const { columns = [], selected = [] } = selection.table ?? {};
  const own = selected.map((place) => columns[place] ?? null);
  const further = columns.slice(file.columns.length);
  const isText = selection.table !== undefined && !selected.some((place) => isList(file.columns[place]!));
  if (!isText || !canBeCoded(own, further, reading)) return yield* readSelection(reading, file, selection);

  const { expressions, coding } = withEpochs(
    file,
    selected,
    selection.expressions,
    codingOf(own, 1, reading),
  );
  const table = new CodedTableReader(
    reading,
    generalPath(reading, selection),
    coding.columns,
    further,
    graph,
  );
  const blocks =
    file.rows < MIN_ROWS_FOR_THREAD
      ? codedBlocks(file.blocks(expressions), coding)
      : codedBlocksInThread({ input: reading.input, source: { kind: 'parquet', expressions }, coding });
  for await (const block of blocks) table.take(block);
}

/** Times are read from one more cell, where that is quicker. The column's own text stays, for a row that is rejected. */
function withEpochs(
  file: ParquetFile,
  selected: readonly number[],
  expressions: readonly string[],
  coding: Coding,
): { expressions: string; coding: Coding } {
  const place = selected[coding.timePlace];
  const epoch = place === undefined ? null : asEpochText(file.columns[place]!, place);
  if (epoch === null) return { expressions: expressions.join(', '), coding };
  return {
    expressions: [...expressions, epoch].join(', '),
    coding: { ...coding, width: coding.width + 1, timePlace: coding.width },
  };
}

function generalPath(reading: Reading, selection: Selection): GeneralPath {
  return {
    enter: ({ position }) => reading.report.advance(position),
    // Parquet has no repeated headers, totals or letters lost in decoding.
    isSuspect: () => false,
    takeRow: (block, row) => takeCells(reading, selection, cellsOfRow(block, row), block.lines[row]!),
  };
}
