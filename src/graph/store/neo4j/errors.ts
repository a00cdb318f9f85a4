/** The driver's errors, sorted into ours. */
import { Neo4jError } from 'neo4j-driver';
import { Busy, Unavailable, UserError } from '../../../support/errors.js';
import { TooLarge } from '../backend.js';

/** Another transaction got in the way. Nothing was written, and trying again will do. */
export class Conflict extends Error {}

/** The login is good, and lacks the right to do this. */
export class Forbidden extends UserError {}

/** Nobody can write to the database, until an administrator allows it again. */
export class ReadOnly extends Unavailable {}

const CONFLICT =
  /DeadlockDetected|ConstraintValidationFailed|EntityNotFound|Outdated|LockAcquisitionTimeout|Schema\.(Equivalent|.*AlreadyExists)/;
const OUT_OF_MEMORY = /OutOfMemory|MemoryLimit/;
const MEMORY_SETTING = /\bdb(ms)?\.memory\.transaction\.(total\.)?max\b/;
/** Both an administrator's TERMINATE and a timeout can show as either. */
const STOPPED = /LockClientStopped|Transaction\.Terminated/;
const READ_ONLY = /ForbiddenOnReadOnlyDatabase|WriteOnReadOnlyAccessDatabase/;
const OUR_FAULT = /^Neo\.ClientError\.Statement\./;

export interface Circumstances {
  /** The transaction has outlasted the timeout that it asked for. */
  isLate: boolean;
  /** The database has answered this process before. */
  wasFound: boolean;
}

/** The server's messages can quote stored values, so only the codes of its errors are passed on. */
export function translate(error: unknown, { isLate, wasFound }: Circumstances): unknown {
  if (!(error instanceof Neo4jError)) return error;
  const { code, message } = error;
  if (CONFLICT.test(code)) return new Conflict(code);
  if (OUT_OF_MEMORY.test(code)) {
    // All transactions share a pool, and nothing tells whether this one or somebody else's has filled it.
    return new TooLarge(`Neo4j ran out of memory (${MEMORY_SETTING.exec(message)?.[0] ?? code}).`);
  }
  if (code.includes('TransactionTimedOut') || (isLate && STOPPED.test(code)))
    return new TooLarge(`A transaction in Neo4j ran out of time (${code}).`);
  if (STOPPED.test(code)) return new Busy('store', `Neo4j ended a transaction (${code}).`);
  if (code.startsWith('Neo.TransientError.')) return new Busy('store', `Neo4j is not available: ${code}.`);
  // The driver puts a code of its own on a refused write, and looks for the new leader.
  const serversCode = error.cause instanceof Neo4jError ? error.cause.code : code;
  if (serversCode !== code && serversCode.endsWith('NotALeader'))
    return new Busy('store', "The leader of Neo4j's cluster has changed.");
  if (READ_ONLY.test(serversCode)) return new ReadOnly('store', "Neo4j's database is read-only.");
  if (OUR_FAULT.test(code)) return error;

  const refusal = `Neo4j refused NEO4J_USERNAME and NEO4J_PASSWORD (${code}).`;
  if (code.endsWith('Security.Forbidden')) return new Forbidden('neo4j_refused', refusal);
  if (/Security\.(Unauthorized|CredentialsExpired)/.test(code))
    return new UserError('neo4j_refused', refusal);
  // One that was there is being restored, or has moved to another server.
  if (code.endsWith('DatabaseNotFound') && !wasFound)
    return new UserError('neo4j_refused', 'Neo4j has no database with the name in NEO4J_DATABASE.');
  const detail = code.startsWith('Neo.') ? code : (/E[A-Z]{4,}.*/.exec(message)?.[0] ?? message);
  return new Unavailable('store', `Neo4j is not available: ${detail}`);
}
