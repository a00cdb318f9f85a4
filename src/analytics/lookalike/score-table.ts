import { closeSync, existsSync, fstatSync, openSync, readSync, writeFileSync } from 'node:fs';
import { UserError } from '../../support/errors.js';
import { KEY_BYTES } from './dataset.js';
import { damaged, FORMAT, parseVersioned } from './format.js';

const HEADER_BYTES = 1024;

/** What a table was made from. */
export interface Provenance {
  modelId: string;
  /** Changes whenever the activity log, or whose activity it is, does. */
  logVersion: string;
}

export interface TableHeader extends Provenance {
  people: number;
  width: number;
}

/**
 * Each person's normalised affinity for each keyword, in one file: a JSON header, the sorted personIds, a fingerprint
 * of each history, and a row of 32-bit floats for each. Rows stay on disk. It blocks, so it is for the worker.
 */
export class ScoreTable {
  readonly people: number;
  readonly width: number;
  readonly personIds: Buffer;
  readonly fingerprints: Float64Array;
  private readonly file: number;
  private readonly rowsAt: number;

  constructor(readonly path: string) {
    const header = readHeader(path);
    if (!header) throw damaged(path);
    this.people = header.people;
    this.width = header.width;
    this.file = openSync(path, 'r');
    this.personIds = this.fill(Buffer.alloc(this.people * KEY_BYTES), HEADER_BYTES);
    this.fingerprints = this.fill(new Float64Array(this.people), HEADER_BYTES + this.personIds.length);
    this.rowsAt = HEADER_BYTES + this.personIds.length + this.fingerprints.byteLength;
  }

  /** Fills `into` with the rows from `row` on. */
  read(row: number, into: Float32Array): Float32Array {
    return this.fill(into, this.rowsAt + row * this.width * Float32Array.BYTES_PER_ELEMENT);
  }

  personIdsOf(rows: Uint32Array): Buffer {
    // Copying by words is several times faster than a call of `copy` for each key.
    const words = KEY_BYTES / Uint32Array.BYTES_PER_ELEMENT;
    const all = new Uint32Array(this.personIds.buffer, this.personIds.byteOffset, this.people * words);
    const chosen = new Uint32Array(rows.length * words);
    for (let index = 0; index < rows.length; index++) {
      for (let word = 0; word < words; word++)
        chosen[index * words + word] = all[rows[index]! * words + word]!;
    }
    return Buffer.from(chosen.buffer);
  }

  close(): void {
    closeSync(this.file);
  }

  private fill<View extends NodeJS.ArrayBufferView>(view: View, position: number): View {
    for (let done = 0; done < view.byteLength;) {
      const read = readSync(this.file, view, done, view.byteLength - done, position + done);
      if (read === 0) throw damaged(this.path);
      done += read;
    }
    return view;
  }
}

/** Null where the table is missing or damaged, since it can be made again. */
export function readHeader(path: string): TableHeader | null {
  if (!existsSync(path)) return null;
  const file = openSync(path, 'r');
  try {
    const bytes = Buffer.alloc(HEADER_BYTES);
    readSync(file, bytes);
    const header = parseVersioned<TableHeader>(bytes.toString(), path);
    const bytesPerPerson =
      KEY_BYTES + Float64Array.BYTES_PER_ELEMENT + header.width * Float32Array.BYTES_PER_ELEMENT;
    return fstatSync(file).size === HEADER_BYTES + header.people * bytesPerPerson ? header : null;
  } catch (error) {
    if (error instanceof UserError && error.code === 'damaged_file') return null;
    throw error;
  } finally {
    closeSync(file);
  }
}

export async function writeTable(
  path: string,
  header: TableHeader,
  people: { personIds: Buffer; fingerprints: Float64Array },
  blocks: AsyncIterable<Float32Array> | Iterable<Float32Array>,
): Promise<void> {
  const file = openSync(path, 'w', 0o600);
  try {
    const head = Buffer.alloc(HEADER_BYTES, ' ');
    head.write(JSON.stringify({ format: FORMAT, ...header }));
    for (const part of [head, people.personIds, people.fingerprints]) writeFileSync(file, part);
    for await (const block of blocks) writeFileSync(file, block);
  } finally {
    closeSync(file);
  }
}
