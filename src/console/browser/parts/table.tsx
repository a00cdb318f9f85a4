import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatNumber } from '../format.js';

export interface Column<Row> {
  title: string;
  cell(this: void, row: Row): ComponentChildren;
  numeric?: boolean;
}

interface TableProps<Row> {
  label: string;
  columns: readonly Column<Row>[];
  rows: readonly Row[];
  isSelected?(this: void, row: Row): boolean;
  /** Makes the first cell a button, and the whole row its target. */
  onSelect?(this: void, row: Row): void;
}

const FIRST_ROWS = 12;

/** Shows the first rows until it is asked for all. The selected one is shown wherever it stands. */
export function Table<Row>({ label, columns, rows, isSelected, onSelect }: TableProps<Row>): VNode {
  const [showsAll, setShowsAll] = useState(false);
  const classOf = ({ numeric }: Column<Row>): string | undefined => (numeric ? 'numeric' : undefined);

  function cellOf(row: Row, column: Column<Row>): ComponentChildren {
    if (!onSelect || column !== columns[0]) return column.cell(row);
    return (
      <button class="plain" aria-pressed={isSelected?.(row)}>
        {column.cell(row)}
      </button>
    );
  }
  function rowOf(row: Row, place: number): VNode | null {
    const selected = isSelected?.(row);
    if (place >= FIRST_ROWS && !showsAll && !selected) return null;
    return (
      <tr key={place} class={selected ? 'selected' : undefined} onClick={onSelect && (() => onSelect(row))}>
        {columns.map((column) => (
          <td class={classOf(column)}>{cellOf(row, column)}</td>
        ))}
      </tr>
    );
  }

  return (
    <>
      <div class="scrolls">
        <table aria-label={label} class={onSelect && 'selectable'}>
          <thead>
            <tr>
              {columns.map((column) => (
                <th class={classOf(column)}>{column.title}</th>
              ))}
            </tr>
          </thead>
          <tbody>{rows.map(rowOf)}</tbody>
        </table>
      </div>
      {rows.length > FIRST_ROWS && (
        <button class="more" onClick={() => setShowsAll(!showsAll)}>
          {showsAll ? 'Show fewer' : `Show all ${formatNumber(rows.length)}`}
        </button>
      )}
    </>
  );
}
