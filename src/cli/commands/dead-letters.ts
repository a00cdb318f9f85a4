import type { Command } from 'commander';
import { storeCommand } from '../command.js';

export function deadLettersCommand(): Command {
  return storeCommand('dead-letters');
}
