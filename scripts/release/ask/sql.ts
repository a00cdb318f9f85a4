import { DuckDBInstance } from '@duckdb/node-api';
import type { Json } from '../question.js';

/** Reads an export or a backup as a user's own DuckDB would. */
export async function query(sql: string): Promise<Json> {
  const instance = await DuckDBInstance.create();
  const connection = await instance.connect();
  try {
    return (await connection.runAndReadAll(sql)).getRowObjectsJson();
  } finally {
    connection.closeSync();
    instance.closeSync();
  }
}
