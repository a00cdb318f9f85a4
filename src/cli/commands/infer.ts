import type { Command } from 'commander';
import { storeCommand } from '../command.js';

export function inferCommand(): Command {
  return storeCommand('infer');
}
