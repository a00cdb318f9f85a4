import type { DuckDBConnection } from '@duckdb/node-api';

/** Even the longest row then fits in a part, and so does Parquet's footer. */
export const MIN_PART_BYTES = 4000;
const MAX_OVERSHOOT = 1.5;
const HEADER_BYTES = 'identifier,person_id\n'.length;

/** At least a row's length as CSV: two quotes, a comma and a line feed, and each quote inside doubled. */
const ROW_BYTES = `strlen(replace(identifier, '"', '""')) + strlen(person_id) + 4`;

export interface PartnerProfile {
  partner: string;
  rows: number;
  parts: number;
}

export interface Part {
  /** Selects the part's rows in the table `assigned`. */
  number: number;
  partner: string;
  index: number;
}

/** Measures each partner's rows in `shown`, and gives it enough parts that none is far over the target. */
export async function profilePartners(
  connection: DuckDBConnection,
  targetBytes: number,
): Promise<PartnerProfile[]> {
  const sizes = await connection.runAndReadAll(
    `SELECT partner, count(*)::DOUBLE, sum(${ROW_BYTES})::DOUBLE FROM shown GROUP BY partner ORDER BY partner`,
  );
  const profiles: PartnerProfile[] = [];
  for (const [partner, rows, bytes] of sizes.getRows() as [string, number, number][]) {
    let parts = Math.ceil(bytes / targetBytes);
    // A hash spreads rows evenly only when there are many to a part, so the spread is checked and not assumed.
    while (parts > 1 && (await largestPart(connection, partner, parts)) > targetBytes * MAX_OVERSHOOT) {
      parts = Math.ceil(parts * 1.2);
    }
    profiles.push({ partner, rows, parts });
  }
  return profiles;
}

/** Makes the table `assigned`, in the order of its parts so that writing one reads no other, and lists them. */
export async function assignParts(
  connection: DuckDBConnection,
  profiles: readonly PartnerProfile[],
): Promise<Part[]> {
  await connection.run('CREATE TABLE plan (partner VARCHAR, parts INTEGER, first INTEGER)');
  const appender = await connection.createAppender('plan');
  let first = 0;
  for (const { partner, parts } of profiles) {
    appender.appendVarchar(partner);
    appender.appendInteger(parts);
    appender.appendInteger(first);
    appender.endRow();
    first += parts;
  }
  appender.closeSync();

  await connection.run(
    `CREATE TABLE assigned AS
     SELECT first + ${partOf('parts')} AS number, identifier, person_id
     FROM shown JOIN plan USING (partner) ORDER BY number`,
  );
  const used = await connection.runAndReadAll(
    `SELECT number, partner, number - first FROM (SELECT DISTINCT number FROM assigned)
     JOIN plan ON number >= first AND number < first + parts ORDER BY number`,
  );
  return (used.getRows() as [number, string, number][]).map(([number, partner, index]) => ({
    number,
    partner,
    index,
  }));
}

/** Parts of one row are left out, since more parts can't shrink them. */
async function largestPart(connection: DuckDBConnection, partner: string, parts: number): Promise<number> {
  const result = await connection.runAndReadAll(
    `SELECT coalesce(max(bytes), 0)::DOUBLE FROM (
       SELECT sum(${ROW_BYTES}) AS bytes FROM shown WHERE partner = $partner
       GROUP BY ${partOf(String(parts))} HAVING count(*) > 1)`,
    { partner },
  );
  return (result.value(0, 0) as number) + HEADER_BYTES;
}

/** MD5 and not DuckDB's own hash, which may change between its versions. */
function partOf(parts: string): string {
  return `(md5_number_lower(identifier) % ${parts}::UBIGINT)::INTEGER`;
}
