import type { Command } from 'commander';
import { notice, printJson, storeCommand, withDryRun } from '../command.js';

export function rebuildCommand(): Command {
  return storeCommand('rebuild')
    .description("recompute all people from the stored links, under the config's rules, and write them")
    .option('--dry-run', 'only tell how many people would merge and split, with examples and their reasons')
    .action(
      withDryRun<{ dryRun?: boolean }>(async (context, { dryRun }) => {
        const { storeUnderItsOwnRules } = await import('../../runtime/graph.js');
        const { rebuild } = await import('../../graph/write/rebuild.js');
        const report = await rebuild(await storeUnderItsOwnRules(context), context.settings.rules, {
          dryRun,
          ingest: context.settings.ingest,
          notify: notice,
        });
        printJson(report);
        if (!dryRun && report.ruleChanges.length > 0)
          notice('The rules have changed: restart any running server.');
        if (!dryRun && report.settingChanges.length > 0)
          notice('The ingest settings have changed, for later events only: restart any running server.');
      }),
    );
}
