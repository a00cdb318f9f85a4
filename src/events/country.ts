import { iso31661 } from 'iso-3166/1.js';

let codesByName: Map<string, string> | undefined;

function listNames(): Map<string, string> {
  const everydayNames = new Intl.DisplayNames('en', { type: 'region' });
  // Kosovo has no ISO code, and goes by XK everywhere.
  const codes = new Map(Object.entries({ uk: 'gb', xk: 'xk', xkx: 'xk', kosovo: 'xk' }));
  for (const { alpha2, alpha3, name } of iso31661) {
    for (const spelling of [alpha2, alpha3, name, everydayNames.of(alpha2) ?? name]) {
      codes.set(spelling.toLowerCase(), alpha2.toLowerCase());
    }
  }
  return codes;
}

/** The lower-case alpha-2 code for `US`, `USA` or `United States`; undefined for anything else. */
export function countryCode(value: unknown): string | undefined {
  if (typeof value !== 'string') return undefined;
  codesByName ??= listNames();
  // An enum's symbol may be `COUNTRY_US` or `UNITED_STATES`.
  const name = value
    .trim()
    .replace(/^COUNTRY_(?:CODE_)?/, '')
    .replaceAll('_', ' ');
  return codesByName.get(name.toLowerCase());
}
