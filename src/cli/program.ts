import { Command } from 'commander';
import { VERSION } from '../support/version.js';
import { backupActivityCommand } from './commands/backup-activity.js';
import { backupGraphCommand } from './commands/backup-graph.js';
import { correctionsCommand } from './commands/corrections.js';
import { deadLettersCommand } from './commands/dead-letters.js';
import { doctorCommand } from './commands/doctor.js';
import { evaluateCommand } from './commands/evaluate.js';
import { expireCommand } from './commands/expire.js';
import { exportCommand } from './commands/export.js';
import { inferCommand } from './commands/infer.js';
import { ingestCommand } from './commands/ingest.js';
import { lookalikeCommand } from './commands/lookalike.js';
import { migrateCommand } from './commands/migrate.js';
import { profileCommand } from './commands/profile.js';
import { rebuildCommand } from './commands/rebuild.js';
import { resolveCommand } from './commands/resolve.js';
import { serveCommand } from './commands/serve.js';
import { verifyCommand } from './commands/verify.js';

const COMMANDS = [
  profileCommand,
  doctorCommand,
  serveCommand,
  ingestCommand,
  resolveCommand,
  evaluateCommand,
  exportCommand,
  correctionsCommand,
  verifyCommand,
  rebuildCommand,
  migrateCommand,
  expireCommand,
  inferCommand,
  lookalikeCommand,
  deadLettersCommand,
  backupGraphCommand,
  backupActivityCommand,
];

export function createProgram(): Command {
  const program = new Command('devicegraph')
    .description('Identity resolution: ID-sync events in, people out.')
    .version(VERSION);
  for (const create of COMMANDS) program.addCommand(create());
  return program;
}
