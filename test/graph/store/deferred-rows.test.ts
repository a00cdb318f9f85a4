import { join } from 'node:path';
import fc from 'fast-check';
import { ABORT, open } from 'lmdb';
import { expect, it, onTestFinished } from 'vitest';
import { DeferredRows } from '../../../src/graph/store/embedded/deferred-rows.js';
import { type Rows, StoredRows } from '../../../src/graph/store/embedded/rows.js';
import { scratchDir } from '../../support/cli.js';
import { checkProperty } from '../../support/property.js';

/** Some share a bucket, and two of those share the bits that tell a bucket's keys apart. */
const anyOwner = fc.constantFrom(
  ...['00000000', 'abcde001', 'abcde002', 'abcde0021', 'ffffffff'].map((start) => start.padEnd(32, '0')),
);
const anyKey = fc.tuple(anyOwner, fc.constantFrom('', '01aa', '02bb')).map((parts) => parts.join(''));
const rowsOf = (owner: string) => ({ start: owner, end: `${owner}06` });
const anyStep = fc.oneof(
  fc.tuple(anyKey, fc.string({ unit: 'binary' })).map(
    ([key, value]) =>
      (rows: Rows) =>
        rows.put(key, value),
  ),
  anyKey.map((key) => (rows: Rows) => rows.put(key, '€'.repeat(400_000))),
  anyKey.map((key) => (rows: Rows) => rows.remove(key)),
  anyKey.map((key) => (rows: Rows) => rows.get(key)),
  anyOwner.map((owner) => (rows: Rows) => [...rows.getRange(rowsOf(owner))]),
  anyOwner.map((start) => (rows: Rows) => [...rows.getKeys({ start })]),
  anyOwner.map((owner) => (rows: Rows) => [...rows.getKeys(rowsOf(owner))]),
);

function tables() {
  const root = open({ path: join(scratchDir(), 'rows.mdb') });
  onTestFinished(() => root.close());
  const rolledBack = (work: () => void) => void root.transactionSync(() => (work(), ABORT));
  return { direct: new StoredRows(root, 'direct'), behind: new StoredRows(root, 'behind'), rolledBack };
}

it('reads, and in the end stores, what edits made at once would', () => {
  const { direct, behind, rolledBack } = tables();
  checkProperty(
    fc.property(
      fc.array(anyKey, { maxLength: 2 }),
      fc.array(anyStep, { size: 'medium', maxLength: 30 }),
      fc.constantFrom(100, 2 ** 28),
      (storedKeys, steps, maxBytes) =>
        rolledBack(() => {
          for (const key of storedKeys) for (const rows of [direct, behind]) rows.put(key, 'stored');
          const deferred = new DeferredRows(behind, maxBytes);
          for (const step of steps) expect(step(deferred)).toEqual(step(direct));
          deferred.flush();
          expect([...behind.getRange({ start: '00' })]).toEqual([...direct.getRange({ start: '00' })]);
        }),
    ),
    { numRuns: 50 },
  );
});

it('holds an edit back until its identifier is read, or until there are too many', () => {
  const { behind, rolledBack } = tables();
  const [one, other] = ['abcde001', 'abcde002'].map((start) => start.padEnd(32, '0')) as [string, string];
  rolledBack(() => {
    const deferred = new DeferredRows(behind, 100);
    deferred.put(one, 'first');
    deferred.get(other);
    expect(behind.get(one)).toBeUndefined();
    deferred.get(`${one}01aa`);
    expect(behind.get(one)).toBe('first');

    deferred.put(one, 'x'.repeat(100));
    deferred.put(other, 'last');
    expect([behind.get(one), behind.get(other)]).toEqual(['x'.repeat(100), undefined]);
  });
});
