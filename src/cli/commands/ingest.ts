import type { Command } from 'commander';
import { storeCommand } from '../command.js';

export function ingestCommand(): Command {
  return storeCommand('ingest');
}
