import { isUtf8 } from 'node:buffer';
import type { RuleBook } from '../identity/rules.js';
import { ageAt, cleanActivity } from './activity.js';
import { Cleaner } from './cleaner.js';
import { countryCode } from './country.js';
import type { DateOrder } from './date-text.js';
import type { ParsedEvent } from './event.js';
import type { FormatOptions } from './formats/format.js';
import { rawEventOf, type FormatName } from './formats/index.js';
import { cleanIdentifiers, linkEveryPair } from './identifiers.js';
import { MAX_ENCODED_BYTES } from './limits.js';
import { type ColumnMapping, NO_MAPS } from './mapping/column-map.js';
import { RecordMap } from './mapping/record-map.js';
import { type Column, rawEventOfRow, type Row } from './mapping/row.js';
import { loginsToMerge, MERGE_NOTICE } from './merge-order.js';
import { parseConfidence } from './numbers.js';
import { type Accepted, filtered, type Outcome, Problem, rejected } from './outcome.js';
import { parsePartner } from './partner.js';
import { type Piece, tooLarge } from './piece.js';
import type { RawEvent } from './raw-event.js';
import type { IngestSettings } from './settings.js';
import { checkNotFuture, parseTime } from './time.js';

export interface ReadContext {
  /** Becomes the event's `origin`. */
  origin: string;
  /** For an event with no time, in epoch milliseconds: the Kafka record's, or the request's or file's one stamp. */
  fallbackTime: number;
  now: number;
  /** Absent, each record's format is recognised. */
  format?: FormatName | undefined;
  /** In place of the config's map. */
  map?: RecordMap | undefined;
  /** Set where all records of the file or topic are the map's, also those that lack its identifiers. */
  allMapped?: boolean | undefined;
  /** Columns that all records of a file share. A record's own field goes before them. */
  shared?: Row | undefined;
  /** The order that a file's other dates prove, where the settings give none. */
  dateOrder?: DateOrder | undefined;
  /** The partner that the key or topic is bound to. Its events are that partner's, and may name no other. */
  partner?: string | null | undefined;
  /** Set for what `encodeEvent` wrote. It may be longer than the record that was accepted, and must still fit. */
  encoded?: boolean | undefined;
}

const NOT_UTF8 = new Problem('invalid_encoding', 'The record is not valid UTF-8.');
const WRONG_PARTNER = new Problem('wrong_partner', 'The event names a partner other than its sender.');

/** The one reader behind Kafka, HTTP and files. Whatever it is given, it returns an outcome and never throws. */
export class EventReader {
  readonly cleaner: Cleaner;
  private readonly formatOptions: FormatOptions;
  private readonly map: RecordMap;

  constructor(
    book: RuleBook,
    readonly settings: IngestSettings,
  ) {
    this.cleaner = new Cleaner(book, settings);
    // A vendor's field that `ingest.types` names has to reach the cleaner under that name.
    const names = [...book.rules.types.map(({ name }) => name), ...Object.keys(settings.types)];
    this.formatOptions = { settings, listedTypes: new Set(names) };
    this.map = this.mapWith([]);
  }

  /** These mappings, and then the config's. Throws a `UserError` if one names neither a type nor a field. */
  mapWith(mappings: readonly ColumnMapping[], andConfig = true): RecordMap {
    return new RecordMap(this.cleaner, mappings, andConfig ? this.settings : NO_MAPS);
  }

  /** One record: UTF-8 bytes, text, or a Kafka record's null value. */
  read(record: Uint8Array | string | null, context: ReadContext): Outcome {
    const text = record === null ? '' : this.decode(record, context);
    if (text instanceof Problem) return rejected(text);
    if (text.trim() === '') return filtered('empty_record', 'The record is empty.');
    const raw = this.rawEventOf(text.startsWith('\uFEFF') ? text.slice(1) : text, context);
    return raw instanceof Problem ? rejected(raw) : this.outcomeOf(raw, context);
  }

  /** What a record holds, before anything is checked. */
  rawEventOf(
    text: string,
    { format, map = this.map, allMapped, shared }: Partial<ReadContext>,
  ): RawEvent | Problem {
    return this.withShared(rawEventOf(text, { format, map, allMapped }, this.formatOptions), shared);
  }

  /** The same for one row of a table. */
  rawEventOfRow(row: Row, { shared }: Partial<ReadContext>): RawEvent | Problem {
    return this.withShared(rawEventOfRow(row, this.formatOptions.listedTypes), shared);
  }

  /** One record as a splitter gave it. */
  readPiece(piece: Piece, context: ReadContext): Outcome {
    return piece.problem ? rejected(piece.problem) : this.read(piece.bytes, context);
  }

  readRow(columns: readonly Column[], cells: readonly unknown[], context: ReadContext): Outcome {
    const raw = this.rawEventOfRow({ columns, cells }, context);
    return raw instanceof Problem ? rejected(raw) : this.outcomeOf(raw, context);
  }

  private withShared(raw: RawEvent | Problem, shared: Row | undefined): RawEvent | Problem {
    return shared && !(raw instanceof Problem)
      ? rawEventOfRow(shared, this.formatOptions.listedTypes, raw)
      : raw;
  }

  private decode(record: Uint8Array | string, { encoded }: ReadContext): string | Problem {
    const maxRecordBytes = encoded ? MAX_ENCODED_BYTES : this.settings.maxRecordBytes;
    if (typeof record === 'string') {
      const fits = record.length * 3 <= maxRecordBytes || Buffer.byteLength(record) <= maxRecordBytes;
      return fits ? record : tooLarge(maxRecordBytes);
    }
    if (record.length > maxRecordBytes) return tooLarge(maxRecordBytes);
    const bytes = Buffer.isBuffer(record)
      ? record
      : Buffer.from(record.buffer, record.byteOffset, record.length);
    const text = bytes.toString();
    return text.includes('\uFFFD') && !isUtf8(bytes) ? NOT_UTF8 : text;
  }

  /** The filters come first, so that a record we were told to leave out is not kept as a dead letter either. */
  private outcomeOf(raw: RawEvent, context: ReadContext): Outcome {
    if (raw.refusedBy) return filtered('consent', `The user refused tracking (${raw.refusedBy}).`);
    const country = countryCode(raw.country);
    const { countries } = this.settings;
    if (countries && !(country && countries.includes(country))) {
      const cause = country
        ? "The event's country is not in"
        : 'The event names no known country, which fails';
      return filtered('country', `${cause} ingest.countries.`);
    }

    const partner = this.partnerOf(raw, context);
    if (partner instanceof Problem) return rejected(partner);
    const ownTime = parseTime(raw.time, this.settings.dateOrder ?? context.dateOrder);
    if (ownTime instanceof Problem) return rejected(ownTime);
    const time = ownTime ?? Math.floor(context.fallbackTime);
    const inFuture = checkNotFuture(time, context.now);
    if (inFuture) return rejected(inFuture);
    const confidence = parseConfidence(raw.confidence);
    if (confidence instanceof Problem) return rejected(confidence);
    if (raw.birthYear !== undefined) raw.activity.age ??= ageAt(time, raw.birthYear);
    const activity = cleanActivity(raw.activity, raw.strict);
    if (activity instanceof Problem) return rejected(activity);
    const logins = raw.merge && loginsToMerge(raw.merge, this.cleaner, partner);
    // Corrections are the operator's, so no partner's event makes one.
    const same = this.settings.mergeLogins && partner === null && confidence === 1 ? logins : undefined;
    const ids = same ? raw.ids.filter((id) => id !== raw.merge?.asIdentifier) : raw.ids;
    const cleaned = cleanIdentifiers(this.cleaner, ids, partner);
    if (cleaned instanceof Problem) {
      const isForTheOrder = logins && !same && cleaned.code === 'too_many_of_type';
      return rejected(
        isForTheOrder ? new Problem(cleaned.code, `${cleaned.detail} ${MERGE_NOTICE}`) : cleaned,
      );
    }

    const { identifiers, placeholders, invalidValues, unlistedTypes } = cleaned;
    if (identifiers.length === 0) {
      return {
        ...filtered('no_identifier', 'The event has no usable identifier.', placeholders),
        invalidValues,
      };
    }
    const links = linkEveryPair(cleaned, confidence);
    const event: ParsedEvent = { identifiers, links, time, partner, activity, origin: context.origin };
    if (ownTime === null) event.stamped = true;
    if (country) event.country = country;
    if (same && identifiers.includes(same[0])) {
      event.same = same;
      if (!identifiers.includes(same[1])) identifiers.push(same[1]);
    }
    const accepted: Accepted = { status: 'accepted', event, placeholders, invalidValues, unlistedTypes };
    if (logins && !event.same) accepted.leftUnmerged = true;
    return accepted;
  }

  private partnerOf(raw: RawEvent, { partner: sender }: ReadContext): string | null | Problem {
    const named = parsePartner(raw.partner);
    if (!sender || named instanceof Problem) return named;
    return named === null || named === sender ? sender : WRONG_PARTNER;
  }
}
