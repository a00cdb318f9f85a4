import type { Command } from 'commander';
import { notice, printJson, storeCommand, withExistingStore } from '../command.js';

export function verifyCommand(): Command {
  return storeCommand('verify')
    .description('recompute all people from the stored links, and exit 1 on any difference')
    .action(
      withExistingStore(async (context) => {
        const { storeOf } = await import('../../runtime/graph.js');
        const { verify } = await import('../../graph/write/verify.js');
        const report = await verify(await storeOf(context));
        printJson(report);
        if (report.identifiers === 0)
          notice('The store is empty. If it should not be, check --data and NEO4J_URI.');
        if (report.differences === 0) return;
        notice(
          report.changedMeanwhile
            ? 'The store changed during the check, which may explain the differences. Run it again with no writers.'
            : 'The stored people differ from what the links give. `devicegraph rebuild` mends them.',
        );
        process.exitCode = 1;
      }),
    );
}
