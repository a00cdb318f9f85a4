const DEPENDENCIES = ['store', 'kafka', 'activity', 'schema_registry'] as const;
export type Dependency = (typeof DEPENDENCIES)[number];

/** Every code of a `UserError`. Those under a dependency are faults in its set-up, which only an operator can mend. */
// prettier-ignore
export const ERROR_CODES = {
  store: ['missing_secret', 'neo4j_refused', 'newer_format', 'rules_differ', 'settings_differ', 'store_in_use',
    'store_unreadable', 'wrong_secret'],
  kafka: ['kafka_access_denied', 'kafka_login_refused', 'kafka_off', 'kafka_record_too_large',
    'kafka_settings_refused', 'kafka_signer_missing', 'kafka_tls_failed'],
  schema_registry: ['schema_registry_off', 'schema_registry_refused', 'schema_registry_tls_failed'],
  activity: ['activity_different', 'activity_empty', 'activity_too_new', 'activity_unreadable'],
  other: [
    // Requests
    'body_too_large', 'cross_site_request', 'failed', 'forbidden', 'headers_too_large', 'invalid_body',
    'invalid_json', 'invalid_request', 'method_not_allowed', 'not_ready', 'not_served_here', 'overloaded',
    'rate_limited', 'request_timeout', 'unauthorized', 'unknown_route', 'unsupported_media_type',
    // People
    'ambiguous_identifier', 'audience_too_large', 'cursor_expired', 'invalid_correction', 'invalid_identifier',
    'not_found', 'person_too_large', 'type_required', 'wrong_partner',
    // Files
    'ambiguous_header', 'columns_change', 'damaged_file', 'duplicate_column', 'invalid_encoding', 'invalid_map',
    'invalid_option', 'no_identifier_column', 'nothing_read', 'records_rejected', 'too_large', 'unknown_encoding',
    'unreadable_file', 'unsupported_column', 'unsupported_file', 'unwritable_file',
    // Commands and settings
    'bad_neo4j_uri', 'cannot_listen', 'data_folder_denied', 'data_folder_in_use', 'export_folder_in_use',
    'export_folder_unusable', 'interrupted', 'invalid_flags', 'invalid_settings', 'invalid_target', 'no_store',
    'older_format', 'other_store', 'output_exists', 'rebuild_replaced', 'rules_rename', 'server_version',
    'settings_rename', 'target_not_empty', 'unknown_topic',
    // Evaluation
    'invalid_truth', 'nothing_to_score',
    // Reports, inference and lookalikes
    'inference_overtaken', 'inference_too_new', 'invalid_seeds', 'no_activity', 'no_activity_log',
    'no_matching_seed', 'no_model', 'no_result', 'no_seed_activity', 'not_enough_activity', 'queue_full',
    'report_stopped', 'too_many_keys', 'unknown_keyword',
  ],
} as const;

export type ErrorCode = (typeof ERROR_CODES)[keyof typeof ERROR_CODES][number];

/** An HTTP answer's code, which may also tell of an outage or a bug. */
export type ProblemCode = ErrorCode | `${Dependency}_unavailable` | 'internal_error';

/** A failure that the user can mend. The message names the cause and holds no identifier; the code is stable. */
export class UserError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** Something that we depend on is down, full or busy. The input is not at fault: wait and try it again. */
export class Unavailable extends Error {
  constructor(
    readonly dependency: Dependency,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** An outage in which the dependency answers, and says that it has rolled the work back. Any work may be repeated. */
export class Busy extends Unavailable {}

/** The dependency whose set-up the error tells of, if any. */
export function setUpAtFault({ code }: UserError): Dependency | undefined {
  return DEPENDENCIES.find((dependency) => ERROR_CODES[dependency].some((listed) => listed === code));
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
