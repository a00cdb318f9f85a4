/** Observations on their way to the commit worker. One text of tuples is far quicker to copy than the objects. */
import type { Observation } from '../../../identity/model.js';

/** A link's ends are places among the identifiers. */
type LinkRow = [a: number, b: number, confidence: number];

type Row = [
  identifiers: Observation['identifiers'],
  links: LinkRow[],
  time: number,
  partner: string | null,
  rare?: Pick<Observation, 'firstRead' | 'same'>,
];

/** Leaves out whatever else a parsed event carries. */
export function packObservations(observations: readonly Observation[]): string {
  return JSON.stringify(
    observations.map(({ identifiers, links, time, partner, firstRead, same }) => {
      const linkRows = links.map(({ a, b, confidence }): LinkRow => [
        identifiers.indexOf(a),
        identifiers.indexOf(b),
        confidence,
      ]);
      const row: Row = [identifiers, linkRows, time, partner];
      if (firstRead !== undefined || same) row[4] = { firstRead, same };
      return row;
    }),
  );
}

export function unpackObservations(text: string): Observation[] {
  return (JSON.parse(text) as Row[]).map(([identifiers, linkRows, time, partner, rare]) => {
    const links = linkRows.map(([a, b, confidence]) => ({
      a: identifiers[a]!,
      b: identifiers[b]!,
      confidence,
    }));
    return { identifiers, links, time, partner, ...rare };
  });
}
