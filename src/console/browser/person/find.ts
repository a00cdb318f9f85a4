import type { Person, PersonGraph } from '../../../graph/read/shapes.js';
import { hasCode, path, request } from '../api.js';

/** A bare value means a device to the API. Someone at a search box may well mean something else. */
function lookupsFor(text: string): string[] {
  const readings = [text];
  if (text.includes('@')) readings.push(`email:${text}`);
  if (/^\+?[\d\s().-]{7,}$/.test(text)) readings.push(`phone:${text}`);
  readings.push(`user:${text}`);
  const byId = /^[0-9a-f]{32}$/.test(text) ? [path`people/${text}`] : [];
  return [...readings.map((reading) => path`person/${reading}`), ...byId];
}

export interface Found {
  /** The identifier that the text names, or a member of the person that it names. */
  id: string;
  person: Person;
  /** Null for a partner's key, which is not shown links. */
  graph: PersonGraph | null;
}

/** Null where nobody holds the text under any reading. */
export async function find(text: string, withGraph: boolean, signal: AbortSignal): Promise<Found | null> {
  for (const lookup of lookupsFor(text)) {
    try {
      const person = await request<Person>(lookup, { signal });
      const member = person.identifiers[0]!.id;
      if (!withGraph) return { id: member, person, graph: null };
      const start = lookup.startsWith('person/') ? lookup : path`person/${member}`;
      const graph = await request<PersonGraph>(`${start}/graph`, { signal });
      return { id: graph.id, person, graph };
    } catch (error) {
      if (!hasCode(error, 'not_found')) throw error;
    }
  }
  return null;
}
