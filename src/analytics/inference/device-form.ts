/** What kind of thing a device is. The patterns run in DuckDB, on the user agent in lower case. */

export const FORMS = ['unknown', 'phone', 'tablet', 'computer', 'tv'] as const;
export type Form = (typeof FORMS)[number];

/**
 * Only agents that say they are automatic. General bot lists also hold the HTTP clients of mobile apps, such as
 * OkHttp, and those of servers that relay people's events. Cubot makes phones.
 */
const BOT =
  '(^|[^u])bot\\b|crawl|spider|slurp|scrapy|headless|phantomjs|lighthouse|pingdom|uptime|' +
  'facebookexternalhit|mediapartners-google|bingpreview|\\+https?://|^(curl|wget|python-requests)/';

/** The first that matches decides: televisions and tablets also name the systems of phones and computers. */
const PATTERNS: [Form | 'bot', string][] = [
  ['bot', BOT],
  [
    'tv',
    'smart-?tv|(apple|google|android|hbb) ?tv|tvos|roku|crkey|bravia|web0s|\\baft[a-z]|playstation|xbox',
  ],
  ['tablet', 'ipad|tablet|kindle|silk/'],
  ['phone', 'iphone|ipod|mobi'],
  ['tablet', 'android.*safari'],
  ['phone', 'android'],
  ['computer', 'windows nt|macintosh|x11'],
];

/** Larger than every form, so that the `max` over a device's sightings finds it. */
export const BOT_CODE = FORMS.length;

/** SQL for a user agent's place in `FORMS`, or `BOT_CODE`. */
export function formCodeSql(userAgent: string): string {
  const cases = PATTERNS.map(([form, pattern]) => {
    const code = form === 'bot' ? BOT_CODE : FORMS.indexOf(form);
    return `WHEN regexp_matches(lower(${userAgent}), '${pattern}') THEN ${code}`;
  });
  return `CASE ${cases.join(' ')} ELSE 0 END`;
}

/** For a device that sent no telling user agent. */
export function formOfType(type: string): Form {
  if (type === 'ctv') return 'tv';
  return ['idfa', 'gaid', 'idfv'].includes(type) ? 'phone' : 'unknown';
}
