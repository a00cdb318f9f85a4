import { createRequire } from 'node:module';
import type * as DuckDb from '@duckdb/node-api';

/** Opens a file, or `:memory:`. DuckDB is loaded only now, and may fetch no extension. */
export async function openDuckDb(
  path: string,
  options: Record<string, string>,
): Promise<DuckDb.DuckDBInstance> {
  // `import` would first scan each of its files for exports, which takes longer than loading them.
  const { DuckDBInstance } = createRequire(import.meta.url)('@duckdb/node-api') as typeof DuckDb;
  const offline = { autoinstall_known_extensions: 'false', autoload_known_extensions: 'false' };
  return DuckDBInstance.create(path, { ...offline, ...options });
}
