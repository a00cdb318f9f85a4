/**
 * From sightings to pairs, in temporary tables. Sums are of decimals and integers, never of floats, whose order of
 * addition would differ from run to run.
 */
import { DAY, MINUTE } from '../../support/duration.js';
import { BOT_CODE, formCodeSql } from './device-form.js';

/** A day's 96 slots are the bits of one number. Two devices *meet* when they are in the same slot or the next. */
const SLOT = 15 * MINUTE;
/** Bounds the cost of comparing two devices. */
const KEYWORDS_PER_DEVICE = 100;

export const DEVICES = `
  CREATE TEMP TABLE devices AS
  SELECT (row_number() OVER (ORDER BY id) - 1)::INTEGER AS device, id, form
  FROM (
    SELECT device AS id, max(${formCodeSql('user_agent')}) AS form
    FROM (SELECT DISTINCT device, user_agent FROM sightings)
    GROUP BY ALL
  )
  WHERE form <> ${BOT_CODE}`;

/** `regrouped` is filled from outside, with the addresses that are not their own network. */
export const ADDRESSES = `
  CREATE TEMP TABLE addresses AS SELECT DISTINCT ip FROM sightings WHERE ip IS NOT NULL;
  CREATE TEMP TABLE regrouped (ip VARCHAR, network VARCHAR)`;

/** A visit is one device on one network on one day. The joins leave out what came in since the earlier steps. */
export const VISITS = `
  CREATE TEMP TABLE networks AS
  SELECT hash(ip) AS address, hash(coalesce(network, ip)) AS network
  FROM addresses LEFT JOIN regrouped USING (ip)
  WHERE regrouped.ip IS NULL OR network IS NOT NULL;
  DROP TABLE addresses;
  DROP TABLE regrouped;

  CREATE TEMP TABLE visits AS
  SELECT
    devices.device,
    network,
    (time // ${DAY})::INTEGER AS day,
    bit_or(1::HUGEINT << (time % ${DAY} // ${SLOT})) AS slots,
    min(time % ${DAY})::INTEGER AS first,
    max(time % ${DAY})::INTEGER AS last
  FROM sightings
  JOIN devices ON devices.id = sightings.device
  JOIN networks ON address = hash(sightings.ip)
  GROUP BY ALL;
  DROP TABLE networks`;

export const CROWDS = `
  CREATE TEMP TABLE habits AS
  SELECT device, min(day) AS first_day, max(day) AS last_day, sum(networks) / count(*) AS networks_per_day
  FROM (SELECT device, day, count(*) AS networks FROM visits GROUP BY ALL)
  GROUP BY ALL;

  CREATE TEMP TABLE visitors AS
  SELECT network, count(*)::INTEGER AS visitors
  FROM (SELECT DISTINCT network, device FROM visits)
  GROUP BY ALL HAVING count(*) > 1;

  CREATE TEMP TABLE crowds AS
  SELECT network, day, count(*)::INTEGER AS crowd FROM visits GROUP BY ALL HAVING count(*) > 1;

  CREATE TEMP TABLE shared_visits AS SELECT * FROM visits JOIN crowds USING (network, day);
  DROP TABLE visits;
  DROP TABLE crowds`;

/** The slots of one visit that have the other's in or next to them. */
function near(one: string, other: string): string {
  return `(${one}.slots & (${other}.slots | (${other}.slots << 1) | (${other}.slots >> 1)))`;
}

/** The only step that pairs devices up, so `maxDevices` is what keeps the cost linear. */
export function candidatesSql(maxDevices: number, maxCandidates: number): string {
  return `
    CREATE TEMP TABLE acquaintances AS
    SELECT one.device AS a, other.device AS b,
      sum((CASE WHEN ${near('one', 'other')} = 0 THEN 1000 ELSE 3000 END) // (one.crowd - 1))::BIGINT AS weight
    FROM (FROM shared_visits WHERE crowd <= ${maxDevices}) one
    JOIN (FROM shared_visits WHERE crowd <= ${maxDevices}) other USING (network, day)
    WHERE one.device < other.device
    GROUP BY ALL
    -- One day, and never at the same time, is what an address that changed hands looks like.
    HAVING min(day) < max(day) OR bool_or(${near('one', 'other')} <> 0);

    -- Each must be among the other's best. Ties fall by a hash, so that no device is everybody's choice.
    CREATE TEMP TABLE candidates AS
    SELECT least(device, other) AS a, greatest(device, other) AS b
    FROM (
      SELECT device, other
      FROM (
        SELECT a AS device, b AS other, weight, hash(a, b) AS lot FROM acquaintances
        UNION ALL SELECT b, a, weight, hash(a, b) FROM acquaintances
      )
      QUALIFY row_number() OVER (PARTITION BY device ORDER BY weight DESC, lot, other) <= ${maxCandidates}
    )
    GROUP BY ALL HAVING count(*) = 2;
    DROP TABLE acquaintances`;
}

/** A crowded network finds no pair, but it still speaks for one: housemates seldom share an office. */
export function evidenceSql(maxDevices: number): string {
  return `
    CREATE TEMP TABLE encounters AS
    SELECT a, b, one.network, one.day, one.crowd, one.crowd <= ${maxDevices} AS uncrowded,
      least(one.first, other.first) AS first,
      greatest(one.last, other.last) AS last,
      bit_count(one.slots)::SMALLINT + bit_count(other.slots) AS slots,
      bit_count(${near('one', 'other')})::SMALLINT + bit_count(${near('other', 'one')}) AS close_slots
    FROM candidates
    JOIN shared_visits one ON one.device = a
    JOIN shared_visits other ON other.device = b AND other.network = one.network AND other.day = one.day;
    DROP TABLE shared_visits;

    CREATE TEMP TABLE by_day AS
    SELECT a, b, min(first) AS first, max(last) AS last, count(*) AS days,
      sum((1 / (crowd - 1))::DECIMAL(9, 6))::DOUBLE / count(*) AS exclusivity,
      count_if(close_slots > 0) AS meetings,
      sum(close_slots) / sum(slots) AS closeness,
      sum(further)::DOUBLE AS further_networks
    FROM (
      SELECT a, b, min(crowd) AS crowd,
        day::BIGINT * ${DAY} + min(first) FILTER (uncrowded) AS first,
        day::BIGINT * ${DAY} + max(last) FILTER (uncrowded) AS last,
        sum(slots) FILTER (uncrowded) AS slots,
        sum(close_slots) FILTER (uncrowded) AS close_slots,
        sum(weight) - max(weight) AS further
      FROM (SELECT *, (1 / sqrt(crowd - 1))::DECIMAL(9, 6) AS weight FROM encounters)
      GROUP BY a, b, day HAVING bool_or(uncrowded)
    )
    GROUP BY a, b;

    CREATE TEMP TABLE by_network AS
    SELECT a, b, min(visitors) AS crowd, count(*) AS networks
    FROM (SELECT DISTINCT a, b, network FROM encounters WHERE uncrowded) JOIN visitors USING (network)
    GROUP BY a, b;
    DROP TABLE encounters;
    DROP TABLE visitors`;
}

/** A keyword's weight is the square of its inverse document frequency, so that sums of weights give a cosine. */
export const KEYWORDS = `
  CREATE TEMP TABLE uses AS
  SELECT devices.device, hash(keyword) AS keyword, count(*)::INTEGER AS uses
  FROM sightings JOIN devices ON devices.id = sightings.device
  WHERE keyword IS NOT NULL
  GROUP BY ALL;

  CREATE TEMP TABLE interests AS
  SELECT device, keyword, weight
  FROM (
    SELECT device, keyword FROM uses
    QUALIFY row_number() OVER (PARTITION BY device ORDER BY uses DESC, keyword) <= ${KEYWORDS_PER_DEVICE}
  )
  JOIN (
    SELECT keyword, (ln(((SELECT count(*) FROM devices) + 1) / count(*)) ** 2)::DECIMAL(9, 4) AS weight
    FROM uses GROUP BY keyword
  ) USING (keyword)
  WHERE weight > 0;
  DROP TABLE uses;

  CREATE TEMP TABLE by_keyword AS
  WITH totals AS (SELECT device, sum(weight)::DOUBLE AS total FROM interests GROUP BY ALL)
  SELECT a, b, common / sqrt(of_a.total * of_b.total) AS overlap
  FROM (
    SELECT a, b, sum(one.weight)::DOUBLE AS common
    FROM candidates
    JOIN interests one ON one.device = a
    JOIN interests other ON other.device = b AND other.keyword = one.keyword
    GROUP BY ALL
  )
  JOIN totals of_a ON of_a.device = a
  JOIN totals of_b ON of_b.device = b;
  DROP TABLE interests`;

export const SELECT_DEVICES = `
  SELECT id, form, coalesce(first_day, 0), coalesce(last_day, 0), coalesce(networks_per_day, 0)::DOUBLE
  FROM devices LEFT JOIN habits USING (device)
  ORDER BY device`;

/** In the order of `PAIR_COLUMNS`. */
export const SELECT_PAIRS = `
  SELECT COLUMNS(*)::DOUBLE FROM (
    SELECT a, b, first, last, days, exclusivity, crowd, meetings, closeness, networks, further_networks,
      coalesce(overlap, 0) AS overlap
    FROM by_day JOIN by_network USING (a, b) LEFT JOIN by_keyword USING (a, b)
  )
  ORDER BY a, b`;
