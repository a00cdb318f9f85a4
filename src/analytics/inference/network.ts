import { hash } from 'node:crypto';
import ipaddr from 'ipaddr.js';

/** Addresses that are the same in every home, or in none. The ranges for documentation count as public. */
const NOT_PUBLIC = new Set([
  'unspecified',
  'loopback',
  'private',
  'carrierGradeNat',
  'linkLocal',
  'uniqueLocal',
  'multicast',
  'broadcast',
]);

const PLACEHOLDERS = ['', '-', '0', 'unknown', 'undefined', 'null', 'none', 'nil', 'n/a', 'na', 'nan'];
const STAND_INS = ['redacted', 'hidden', 'localhost', '0.0.0.0', '127.0.0.1', '::', '::1'];

/** A sender that hashes every address hashes its placeholders too. */
const MEANINGLESS = new Set(
  [...PLACEHOLDERS, ...STAND_INS].flatMap((text) => [
    text,
    ...['md5', 'sha1', 'sha256'].map((algorithm) => hash(algorithm, text, 'hex')),
  ]),
);

const IPV4 = /^(\d{1,3})\.(\d{1,3})\.(\d{1,3})\.(\d{1,3})(?::\d+)?$/;
const BRACKETED = /^\[(.+)\](?::\d+)?$/;
const MASK = /^[0x*.:-]+$/;

/**
 * The network that an event's `ip` stands for, or null when it says nothing about where the device is.
 * Text that is no address is taken as an opaque hash of one.
 */
export function networkOf(ip: string, ipv6Prefix: number): string | null {
  // In a forwarded list the client comes first.
  const text = ip.split(',', 1)[0]!.trim();
  const lowerCase = text.toLowerCase();
  if (MEANINGLESS.has(lowerCase) || MASK.test(lowerCase)) return null;

  const address = parseAddress(text);
  if (!address) return text;
  if (NOT_PUBLIC.has(address.range())) return null;
  if (address instanceof ipaddr.IPv4) return address.toString();
  const prefix = address.parts.map((part, index) => {
    const hostBits = Math.min(Math.max(16 * (index + 1) - ipv6Prefix, 0), 16);
    return (part >> hostBits) << hostBits;
  });
  return `${prefix.map((part) => part.toString(16)).join(':')}/${ipv6Prefix}`;
}

function parseAddress(text: string): ipaddr.IPv4 | ipaddr.IPv6 | null {
  // The library would read a numeric hash as an address, and padded octets as octal.
  const octets = IPV4.exec(text)?.slice(1).map(Number);
  if (octets) return octets.every((octet) => octet < 256) ? new ipaddr.IPv4(octets) : null;
  if (!text.includes(':')) return null;
  try {
    const address = ipaddr.IPv6.parse(BRACKETED.exec(text)?.[1] ?? text);
    return address.isIPv4MappedAddress() ? address.toIPv4Address() : address;
  } catch {
    return null;
  }
}
