import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { formatNumber } from '../format.js';

export interface Series {
  name: string;
  /** People and devices keep their colours on every page. */
  tone: 'people' | 'devices' | 'warning' | 'neutral';
}

export interface BarRow {
  label: string;
  /** One for each series. */
  values: readonly number[];
  /** In place of the series' own. */
  tone?: Series['tone'];
}

const FIRST_ROWS = 20;

/** A bar chart that is a table, so that its figures can be read, copied and heard. Every bar starts at zero. */
export function Bars(props: { label: string; series: readonly Series[]; rows: readonly BarRow[] }): VNode {
  const { label, series, rows } = props;
  const [showsAll, setShowsAll] = useState(false);
  const longest = rows.reduce((most, { values }) => Math.max(most, ...values), 0) || 1;
  return (
    <>
      {series.length > 1 && (
        <ul class="legend" aria-hidden="true">
          {series.map(({ name, tone }) => (
            <li>
              <span class={`swatch ${tone}`} /> {name}
            </li>
          ))}
        </ul>
      )}
      <table class="bars" aria-label={label}>
        <tbody>
          {(showsAll ? rows : rows.slice(0, FIRST_ROWS)).map((row) => (
            <tr>
              <th scope="row">
                <bdi>{row.label}</bdi>
              </th>
              <td>
                {series.map(({ name, tone }, place) => {
                  const value = row.values[place] ?? 0;
                  return (
                    <div class="bar" style={{ '--share': Math.max(0, value) / longest }}>
                      <span class={`fill ${row.tone ?? tone}`} />
                      <span class="unseen">{name}: </span>
                      {formatNumber(value, 1)}
                    </div>
                  );
                })}
              </td>
            </tr>
          ))}
        </tbody>
      </table>
      {rows.length > FIRST_ROWS && (
        <button class="more" onClick={() => setShowsAll(!showsAll)}>
          {showsAll ? 'Show fewer' : `Show all ${formatNumber(rows.length)}`}
        </button>
      )}
    </>
  );
}

/** Sums a long-tailed histogram into ranges that end at `bounds`, and drops the empty ones after the last. */
export function inRanges(
  counts: readonly (readonly [size: number, count: number])[],
  bounds: readonly number[],
): BarRow[] {
  const rows = [...bounds, Infinity].map((to, place) => {
    const from = (bounds[place - 1] ?? 0) + 1;
    const total = counts.reduce((sum, [size, count]) => sum + (size >= from && size <= to ? count : 0), 0);
    const end = to === Infinity ? '+' : `–${to}`;
    return { label: `${from}${to === from ? '' : end}`, values: [total] };
  });
  return rows.slice(0, rows.findLastIndex(({ values }) => values[0]! > 0) + 1);
}
