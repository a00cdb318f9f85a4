import { readFile } from 'node:fs/promises';
import { packageFile } from '../support/package-file.js';

/** A file that `bundle-console.mjs` leaves in dist/console/public. */
export interface Asset {
  path: string;
  file: string;
  contentType: string;
  /** Its route's name and summary. */
  name: string;
  summary: string;
}

export const ASSETS: readonly Asset[] = [
  { path: '/', file: 'index.html', contentType: 'text/html', name: 'getConsole', summary: 'The console' },
  {
    path: '/console/main.js',
    file: 'main.js',
    contentType: 'text/javascript',
    name: 'getConsoleScript',
    summary: "The console's script",
  },
  {
    path: '/console/main.css',
    file: 'main.css',
    contentType: 'text/css',
    name: 'getConsoleStyles',
    summary: "The console's styles",
  },
  {
    path: '/console/icon.svg',
    file: 'icon.svg',
    contentType: 'image/svg+xml',
    name: 'getConsoleIcon',
    summary: "The console's icon",
  },
];

/** The page shows text from strangers and holds a key, so it may load and reach nothing but this service. */
const CONTENT_SECURITY_POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "connect-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
  "require-trusted-types-for 'script'",
].join('; ');

export const ASSET_HEADERS = {
  'Content-Security-Policy': CONTENT_SECURITY_POLICY,
  'Cross-Origin-Opener-Policy': 'same-origin',
  'Referrer-Policy': 'same-origin',
};

export function readAsset({ file }: Asset): Promise<Buffer> {
  return readFile(packageFile(`dist/console/public/${file}`));
}
