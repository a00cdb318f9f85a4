import { PassThrough, Writable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { csvLine, writeCsv } from '../../../src/support/csv.js';
import { Progress } from '../../../src/support/progress.js';

test('CSV cells are quoted where needed, and text is never a formula', () => {
  expect(csvLine(['a', 'b,"c"', 'd\ne', 'f;=1', null, -1.5])).toBe('a,"b,""c""","d\ne","f;=1",,-1.5\n');
  expect(csvLine(['=1+1', ' @SUM(A1)', '-2', '+3'])).toBe("'=1+1,' @SUM(A1),'-2,'+3\n");
});

test('CSV is written no faster than it is read, and a closed output is an error', async () => {
  let pages = 0;
  function* table() {
    while (pages++ < 100) yield [['x'.repeat(70_000)]];
  }
  const out = new PassThrough();
  const writing = writeCsv(out, ['a'], table()).then(() => out.end());
  await setImmediate();
  expect(pages).toBeLessThan(3);
  expect(await text(out)).toHaveLength(2 + 100 * 70_001);
  await writing;

  const stalled = new Writable({ write() {} });
  const abandoned = writeCsv(stalled, ['a'], []);
  await setImmediate();
  stalled.destroy();
  await expect(abandoned).rejects.toThrow(/closed/);
});

test('a terminal gets a bar that notices clear, and a log gets a line only now and then', () => {
  const shown = (isTTY: boolean) => {
    let now = 0;
    let output = '';
    const progress = new Progress('a.csv', 100, { isTTY, write: (part) => (output += part) }, () => now);
    now = 5000;
    progress.update(25, '7 events');
    progress.notice('note');
    now = 10_000;
    progress.update(50);
    progress.clear();
    return output.replaceAll('\r\x1b[K', '<');
  };
  const half = 'a.csv  [############------------] 50%  10 s left';
  expect(shown(true)).toBe(`<a.csv  [######------------------] 25%  7 events  15 s left<note\n<${half}<`);
  expect(shown(false)).toBe(`note\n${half}\n`);
});
