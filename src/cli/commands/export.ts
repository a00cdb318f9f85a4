import type { Command } from 'commander';
import { storeCommand } from '../command.js';

export function exportCommand(): Command {
  return storeCommand('export');
}
