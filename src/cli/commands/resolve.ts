import type { Command } from 'commander';
import { storeCommand } from '../command.js';

export function resolveCommand(): Command {
  return storeCommand('resolve');
}
