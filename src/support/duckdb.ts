import type { DuckDBInstance } from '@duckdb/node-api';

/** Opens a file, or `:memory:`. DuckDB is loaded only now, and may fetch no extension. */
export async function openDuckDb(path: string, options: Record<string, string>): Promise<DuckDBInstance> {
  const { DuckDBInstance } = await import('@duckdb/node-api');
  const offline = { autoinstall_known_extensions: 'false', autoload_known_extensions: 'false' };
  return DuckDBInstance.create(path, { ...offline, ...options });
}
