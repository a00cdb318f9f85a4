import type { IncomingHttpHeaders } from 'node:http';
import busboy from 'busboy';
import { messageOf, UserError } from '../support/errors.js';
import type { UploadedFile } from './route.js';

export interface Form {
  fields: Record<string, string>;
  files: UploadedFile[];
}

const MAX_PARTS = 200;

/** The text fields of a multipart body, and its files, which must all be under `fileField`. */
export async function parseForm(
  headers: IncomingHttpHeaders,
  body: Buffer,
  fileField: string,
): Promise<Form> {
  const fields = new Map<string, string>();
  const files: UploadedFile[] = [];
  try {
    await new Promise((resolve, reject) => {
      const parser = busboy({
        headers,
        defParamCharset: 'utf8',
        limits: { parts: MAX_PARTS + 1, fieldSize: body.length },
      });
      parser.on('field', (name, value) => {
        // `curl -F 'seeds=<file'` sends a file's contents with no file name.
        if (name === fileField) files.push({ name, bytes: Buffer.from(value) });
        else fields.set(name, value);
      });
      parser.on('file', (name, stream, { filename }) => {
        if (name !== fileField) reject(new Error(`files belong in the field "${fileField}"`));
        const chunks: Buffer[] = [];
        stream.on('data', (chunk: Buffer) => chunks.push(chunk));
        stream.on('end', () => files.push({ name: filename ?? name, bytes: Buffer.concat(chunks) }));
        stream.on('error', reject);
      });
      parser.on('partsLimit', () => reject(new Error(`it has more than ${MAX_PARTS} parts`)));
      parser.on('error', reject).on('close', resolve).end(body);
    });
  } catch (error) {
    throw new UserError('invalid_body', `The form can't be read: ${messageOf(error)}.`);
  }
  if (files.length === 0) throw new UserError('invalid_request', `Send at least one file as "${fileField}".`);
  // A browser sends a field that was left blank as empty text.
  return { fields: Object.fromEntries([...fields].filter(([, value]) => value !== '')), files };
}
