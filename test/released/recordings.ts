import { readdirSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { join } from 'node:path';
import { readVisits } from '../../scripts/release/stored/answers.js';

const FOLDER = fileURLToPath(new URL('.', import.meta.url));

export const CHECKOUT = join(FOLDER, '../..');

/** Every folder here is a release's recording. */
export const RECORDINGS = readdirSync(FOLDER, { withFileTypes: true })
  .filter((entry) => entry.isDirectory())
  .map(({ name }) => ({
    commit: name,
    recording: join(FOLDER, name),
    visits: readVisits(join(FOLDER, name)),
  }));
