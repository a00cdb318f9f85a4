import type { Command } from 'commander';
import { findingLines, isHealthy } from '../../runtime/doctor/finding.js';
import type { SettingFlags } from '../../runtime/settings/load.js';
import { printJson, storeCommand } from '../command.js';
import { withServeFlags } from '../serve-flags.js';

export function doctorCommand(): Command {
  return withServeFlags(storeCommand('doctor'))
    .description('check the set-up that `serve` would run on, and say what to mend; changes nothing')
    .option('--json', 'print the findings as JSON')
    .action(async (flags: SettingFlags & { json?: boolean }) => {
      const { diagnose } = await import('../../runtime/doctor/diagnose.js');
      const findings = await diagnose(flags);
      const ok = isHealthy(findings);
      if (flags.json) printJson({ ok, findings });
      else process.stdout.write(findingLines(findings));
      if (!ok) process.exitCode = 1;
    });
}
