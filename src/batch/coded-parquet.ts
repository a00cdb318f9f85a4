/** A Parquet table is coded as CSV is, from the text that the general path would read. */
import { cellsOfRow } from '../connectors/files/parquet-block.js';
import { isList, type ParquetFile, withParquet } from '../connectors/files/parquet-file.js';
import { readSelection, selectionFor, takeCells } from '../connectors/files/parquet.js';
import { asEpochText, fromEpochText } from '../connectors/files/parquet-times.js';
import type { Reading } from '../connectors/files/reading.js';
import type { MemoryGraph } from '../identity/memory/memory-graph.js';
import { canBeCoded, codedBlocks, codingOf } from './coded-blocks.js';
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

  const coding = codingOf(own, 1, reading);
  const { timePlace } = coding;
  const time = selected[timePlace];
  const timeType = time === undefined ? '' : file.columns[time]!.type;
  const epoch = time === undefined ? null : asEpochText(timeType, time);
  const texts = epoch ? selection.expressions.with(timePlace, epoch) : selection.expressions;
  const expressions = texts.join(', ');
  const general: GeneralPath = {
    enter: ({ position }) => reading.report.advance(position),
    // Parquet has no repeated headers, totals or letters lost in decoding.
    isSuspect: () => false,
    takeRow(block, row) {
      const cells = cellsOfRow(block, row);
      if (epoch) cells[timePlace] &&= fromEpochText(timeType, cells[timePlace]);
      takeCells(reading, selection, cells, block.lines[row]!);
    },
  };
  const table = new CodedTableReader(reading, general, coding.columns, further, graph);
  const blocks =
    file.rows < MIN_ROWS_FOR_THREAD
      ? codedBlocks(file.blocks(expressions), coding)
      : codedBlocksInThread({
          input: reading.input,
          source: { kind: 'parquet', path: file.path, expressions },
          coding,
        });
  for await (const block of blocks) table.take(block);
}
