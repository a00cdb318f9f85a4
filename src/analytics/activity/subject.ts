import { tagOf } from './schema.js';
import { jsonRows, type Params, rowsFrom } from './sql.js';

/** One person: the distinct keys of its identifiers, or its ID where they are too many to list. */
export type Subject = { keys: readonly string[] } | { personId: string };

/** The events that are the subject's own, as a subquery with its parameters. */
export function eventsOf(subject: Subject): { relation: string; params: Params } {
  if ('personId' in subject) {
    return {
      relation: `(FROM activity WHERE person_tag = ${tagOf('$subject')})`,
      params: { subject: subject.personId },
    };
  }
  const tags = `SELECT ${tagOf('key')} FROM ${rowsFrom('subject', { key: 'VARCHAR' })}`;
  return {
    relation: `(FROM events WHERE identifier_tag IN (${tags}))`,
    params: { subject: jsonRows(subject.keys.map((key) => ({ key }))) },
  };
}
