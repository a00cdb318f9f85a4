import { hash } from 'node:crypto';

const PLAIN = /^[a-z0-9][a-z0-9_-]{0,63}$/;
const RESERVED_ON_WINDOWS = /^(con|prn|aux|nul|com\d|lpt\d)$/;

/**
 * A partner's folder: its name where every file system takes that as it is, and otherwise what is readable of it
 * and a hash. No plain name has a `~`, so two partners never share a folder, even where letter case is ignored.
 */
export function folderNameOf(partner: string): string {
  if (PLAIN.test(partner) && !RESERVED_ON_WINDOWS.test(partner)) return partner;
  const words = partner.toLowerCase().match(/[a-z0-9]+/g) ?? ['partner'];
  return `${words.join('-').slice(0, 40)}~${hash('sha256', partner).slice(0, 16)}`;
}
