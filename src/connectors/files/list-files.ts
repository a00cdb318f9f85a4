/** Finds the files that paths mean. It reads folders, and opens no file. */
import type { Dirent, Stats } from 'node:fs';
import { readdir, realpath, stat } from 'node:fs/promises';
import { basename, dirname, join, normalize, parse, sep } from 'node:path';
import {
  isNeverData,
  isSkipped,
  type Notice,
  printable,
  reasonToSkip,
  sortedByName,
  tableFormatOf,
  tableRefusal,
} from './file-names.js';
import { isGlob, namePattern } from './glob.js';
import { unreadable } from './input.js';

export interface Listing {
  /** In the order of the paths, and by name within each. `-` and pipes stay as they are. */
  files: string[];
  /** What was skipped and may be data. */
  notices: Notice[];
  /** The folders that were looked through, by their real paths, and the names that would be read in each. */
  searched: { folder: string; reads: (name: string) => boolean }[];
}

/** Folders that a table has between its log and its files. */
const INSIDE_TABLE = /=|^(?:data|metadata|_delta_log)$/;

/** Throws a `UserError` for a folder that can't be read and for a glob with no match. */
export async function listFiles(paths: readonly string[]): Promise<Listing> {
  const listing: Listing = { files: [], notices: [], searched: [] };
  for (const path of paths) {
    const stats = path === '-' ? null : await statOf(path);
    // A shell's `table/*` brings the markers too.
    if (stats && paths.length > 1 && isNeverData(basename(path))) continue;
    if (stats?.isDirectory()) await new Search(listing).folder(path);
    else if (!stats && isGlob(path)) await new Search(listing).glob(path);
    else listing.files.push(path);
  }
  return listing;
}

/** The search for one path. */
class Search {
  private readonly files = new Set<string>();
  private readonly skipped = new Set<string>();
  private readonly realFolders = new Set<string>();
  private readonly checkedForTables = new Set<string>();

  constructor(private readonly listing: Listing) {}

  async folder(path: string): Promise<void> {
    await this.walk(path, await realpath(path));
    if (this.files.size === 0) this.skip(path, 'The folder has no file to read.');
    for (const file of this.files) this.listing.files.push(file);
  }

  async glob(glob: string): Promise<void> {
    const path = normalize(glob);
    const { root } = parse(path);
    await this.match(root || '.', path.slice(root.length).split(sep));
    if (this.files.size === 0) throw unreadable(glob, 'no such file, and none matches it as a glob');
    for (const file of sortedByName([...this.files], String)) this.listing.files.push(file);
  }

  /** Takes all that is below a folder. `top` is the real path of the folder at which the walk began. */
  private async walk(folder: string, top: string): Promise<void> {
    const real = await realpath(folder);
    if (this.realFolders.has(real)) return;
    this.realFolders.add(real);
    await this.refuseTable(real);
    this.listing.searched.push({ folder: real, reads: (name) => !isSkipped(name) });
    for (const entry of await entriesOf(folder)) {
      const path = join(folder, entry.name);
      if (this.skipsByName(path)) continue;
      // A broken link stays in the list, and fails when it is read.
      const kind = entry.isSymbolicLink() ? await statOf(path) : entry;
      if (!kind?.isDirectory()) this.take(path, kind);
      else if (entry.isSymbolicLink() && this.leadsBack(await realpath(path), real, top))
        this.skip(path, 'Skipped, since it links to a folder above it, or to one that is read anyway.');
      else await this.walk(path, top);
    }
  }

  private leadsBack(target: string, from: string, top: string): boolean {
    return this.realFolders.has(target) || holds(target, from) || holds(target, top) || holds(top, target);
  }

  /** Follows the parts of a glob down from a path. */
  private async match(path: string, parts: readonly string[]): Promise<void> {
    const [part, ...rest] = parts;
    const stats = await statOf(path);
    if (part === undefined) {
      if (stats?.isDirectory()) return this.walk(path, await realpath(path));
      await this.refuseTable(dirname(path));
      return this.take(path, stats);
    }
    if (!stats?.isDirectory()) return;
    if (part === '' || (part === '**' && rest.length === 0)) return this.match(path, rest);
    if (await statOf(join(path, part))) return this.match(join(path, part), rest);
    if (part === '**') await this.match(path, rest);

    const pattern = namePattern(part);
    // As in a shell, whoever writes the dot means the hidden files.
    const meansHidden = /^[._]/.test(part);
    if (rest.length === 0) {
      const reads = (name: string): boolean => pattern.test(name) && (meansHidden || !isSkipped(name));
      this.listing.searched.push({ folder: await realpath(path), reads });
    }
    for (const entry of await entriesOf(path)) {
      const child = join(path, entry.name);
      if (!pattern.test(entry.name) || (rest.length > 0 && entry.isFile()) || isNeverData(entry.name))
        continue;
      if (!meansHidden && this.skipsByName(child)) continue;
      if (part !== '**' && entry.isFile()) {
        await this.refuseTable(path);
        this.take(child, entry);
      } else if (part !== '**') await this.match(child, rest);
      else if (entry.isDirectory()) await this.match(child, parts);
      else if ((await statOf(child))?.isDirectory()) this.skip(child, 'Skipped, since ** follows no link.');
    }
  }

  private take(path: string, kind: Stats | Dirent | null): void {
    // Opening a pipe that nobody writes to would wait for ever.
    if (kind && !kind.isFile()) this.skip(path, 'Skipped, since it is not a regular file.');
    else this.files.add(path);
  }

  private skipsByName(path: string): boolean {
    const name = basename(path);
    if (isNeverData(name)) return true;
    const reason = reasonToSkip(name);
    if (reason) this.skip(path, reason);
    return reason !== null;
  }

  private skip(path: string, text: string): void {
    if (!this.skipped.has(path)) this.listing.notices.push({ name: printable(path), text });
    this.skipped.add(path);
  }

  private async refuseTable(folder: string): Promise<void> {
    if (this.checkedForTables.has(folder)) return;
    this.checkedForTables.add(folder);
    for (const log of ['_delta_log', '.hoodie', 'metadata']) {
      const names = await readdir(join(folder, log)).catch((): string[] => []);
      const format = names.map((name) => tableFormatOf([log, name])).find(Boolean);
      if (format) throw tableRefusal(folder, format);
    }
    if (INSIDE_TABLE.test(basename(folder))) await this.refuseTable(dirname(folder));
  }
}

function statOf(path: string): Promise<Stats | null> {
  return stat(path).catch(() => null);
}

async function entriesOf(folder: string): Promise<Dirent[]> {
  try {
    return sortedByName(await readdir(folder, { withFileTypes: true }), ({ name }) => name);
  } catch (error) {
    throw unreadable(folder, error);
  }
}

function holds(folder: string, path: string): boolean {
  return join(path, sep).startsWith(join(folder, sep));
}
