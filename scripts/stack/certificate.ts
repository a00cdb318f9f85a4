import { execFile } from 'node:child_process';
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { LOOPBACK } from './ports.js';

/** PEM files. */
export interface Certificate {
  certFile: string;
  keyFile: string;
}

/** A certificate for loopback with the common name `name`. One that `dir` already has is kept. */
export async function selfSigned(dir: string, name: string): Promise<Certificate> {
  const [certFile, keyFile] = [join(dir, `${name}.crt`), join(dir, `${name}.key`)];
  if (!existsSync(certFile)) {
    await promisify(execFile)('openssl', [
      ...['req', '-x509', '-newkey', 'rsa:2048', '-nodes', '-days', '3650', '-subj', `/CN=${name}`],
      ...['-addext', `subjectAltName=IP:${LOOPBACK},DNS:localhost`, '-out', certFile, '-keyout', keyFile],
    ]);
  }
  return { certFile, keyFile };
}
