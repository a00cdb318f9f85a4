import type { Command } from 'commander';
import { storeCommand } from '../command.js';

export function lookalikeCommand(): Command {
  return storeCommand('lookalike');
}
