import { hash } from 'node:crypto';
import type { Store } from '../../graph/store/store.js';
import { tagOf } from './schema.js';

/** What it takes to put identifiers in order and to give them keys. */
export type Ranker = Pick<Store, 'book' | 'keyOf'>;

/** An event's identifiers, strongest first. */
export interface OrderedIds {
  identifiers: string[];
  keys: string[];
  /** The place of the strongest device, from 1 as in SQL; 0 for none. */
  devicePlace: number;
}

export function orderIds(identifiers: readonly string[], { book, keyOf }: Ranker): OrderedIds {
  const ranked = identifiers.toSorted(book.compare);
  return {
    identifiers: ranked,
    keys: ranked.map((id) => keyOf(id)),
    devicePlace: ranked.findIndex((id) => book.typeOf(id).kind === 'device') + 1,
  };
}

/** Changes whenever `orderIds` would: with the order or the kinds of the types, or with the store's secret. */
export function rankingOf({ book, keyOf }: Ranker): string {
  const types = book.rules.types.map(({ name, kind }) => [name, kind]);
  return hash('sha256', JSON.stringify([keyOf('activity ranking'), types]), 'hex');
}

export const ID_FIELDS = { identifiers: 'VARCHAR[]', keys: 'VARCHAR[]', devicePlace: 'INTEGER' };

/** The columns of `events` that follow from those fields, with the SQL for each. */
const ID_COLUMNS = Object.entries({
  identifiers: 'identifiers',
  tags: `list_transform(keys, lambda key: ${tagOf('key')})`,
  identifier_key: 'keys[1]::UUID',
  identifier_tag: tagOf('keys[1]'),
  device: 'identifiers[devicePlace]',
  device_tag: tagOf('keys[devicePlace]'),
});

export const SELECT_IDS = ID_COLUMNS.map(([name, value]) => `${value} AS ${name}`).join(', ');

/** The SET list that copies those columns from another table. */
export function copyIds(source: string): string {
  return ID_COLUMNS.map(([name]) => `${name} = ${source}.${name}`).join(', ');
}
