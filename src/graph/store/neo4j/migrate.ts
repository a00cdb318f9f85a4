import { readdir, readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { packageFile } from '../../../support/package-file.js';
import { refuseNewerFormat } from '../codec.js';
import type { Connection, Run, Transaction } from './connection.js';

export interface Migration {
  version: number;
  name: string;
  statements: string[];
}

export const SCHEMA_STATEMENT = /^(CREATE|DROP) (\w+ )?(CONSTRAINT|INDEX) /;
const TIMEOUT_MS = 60 * 60 * 1000;

export async function readMigrations(): Promise<Migration[]> {
  const folder = packageFile('migrations');
  const files = (await readdir(folder)).filter((file) => /^\d+-.+\.cypher$/.test(file)).sort();
  return Promise.all(
    files.map(async (file) => {
      const text = (await readFile(join(folder, file), 'utf8')).replace(/^\s*\/\/.*$/gm, '');
      const statements = text.split(/;\s*$/m).map((statement) => statement.trim());
      return {
        version: parseInt(file, 10),
        name: file.replace('.cypher', ''),
        statements: statements.filter(Boolean),
      };
    }),
  );
}

/** 0 where there is no store. */
export async function readFormat(run: Run): Promise<number> {
  const [found] = await run<[number | null]>('MATCH (m:Migration) RETURN max(m.version)');
  return found?.[0] ?? 0;
}

/**
 * The store's format is its highest migration. Neo4j cannot change schema and data in one transaction, so schema
 * statements run first and must be repeatable (`IF NOT EXISTS`). Data statements commit together with the
 * migration's record, whose uniqueness lets only one process through.
 */
export async function migrate(connection: Connection): Promise<{ format: number; applied: string[] }> {
  const migrations = await readMigrations();
  const format = migrations.at(-1)?.version ?? 0;
  const current = await readFormat(connection.run);
  refuseNewerFormat(current, format);

  const applied: string[] = [];
  for (const { version, name, statements } of migrations.filter(({ version }) => version > current)) {
    await connection.run(
      'CREATE CONSTRAINT devicegraph_migration IF NOT EXISTS FOR (m:Migration) REQUIRE m.version IS UNIQUE',
    );
    for (const statement of statements) if (SCHEMA_STATEMENT.test(statement)) await connection.run(statement);
    await connection.run('CALL db.awaitIndexes($seconds)', { seconds: BigInt(TIMEOUT_MS / 1000) });

    const apply = async ({ run, commit }: Transaction): Promise<void> => {
      const unclaimed = await run(
        `MERGE (m:Migration {version: toInteger($version)})
         WITH m WHERE m.name IS NULL
         SET m.name = $name, m.appliedAt = datetime() RETURN 1`,
        { version, name },
      );
      if (unclaimed.length === 0) return;
      for (const statement of statements) if (!SCHEMA_STATEMENT.test(statement)) await run(statement);
      await commit();
      applied.push(name);
    };
    await connection.waitOutBusy(() => connection.transaction(TIMEOUT_MS, apply));
  }
  return { format, applied };
}
