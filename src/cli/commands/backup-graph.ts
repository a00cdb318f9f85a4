import { resolve } from 'node:path';
import type { Command } from 'commander';
import { UserError } from '../../support/errors.js';
import { printJson, storeCommand, withContext } from '../command.js';

const URI = /^[a-z][a-z0-9+]+:\/\//;

export function backupGraphCommand(): Command {
  return storeCommand('backup-graph')
    .description('copy the graph, leaving behind the bytes of whatever was erased')
    .argument(
      '<target>',
      'a new file or, for a store in Neo4j, the URI of an empty Neo4j with the same login',
    )
    .action(
      withContext(async ({ settings, patience }, _options, [target = '']) => {
        const { uri, ...login } = settings.neo4j;
        if (URI.test(target) !== (uri !== undefined)) {
          const needed = uri
            ? 'A store in Neo4j is copied to the URI of another Neo4j.'
            : 'An embedded store is copied to a file.';
          throw new UserError('invalid_target', needed);
        }
        if (uri) {
          const { copyNeo4j } = await import('../../graph/store/neo4j/copy.js');
          printJson(await copyNeo4j({ uri, ...login }, { uri: target, ...login }, patience));
        } else {
          const { copyEmbedded } = await import('../../graph/store/embedded/copy.js');
          printJson(await copyEmbedded(settings.data, resolve(target)));
        }
      }),
    );
}
