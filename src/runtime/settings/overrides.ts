/** A setting that an environment variable, and perhaps a flag, can give. */
export interface Override {
  setting: string;
  variable: string;
  flag?: 'data' | 'host' | 'port' | 'role';
  /** Text that does not convert is passed on, for the schema to refuse. */
  convert?: (text: string) => unknown;
}

function list(text: string): string[] {
  return text
    .split(',')
    .map((item) => item.trim())
    .filter(Boolean);
}

function integer(text: string): unknown {
  return /^\d+$/.test(text.trim()) ? Number(text) : text;
}

function boolean(text: string): unknown {
  if (/^(true|1)$/i.test(text)) return true;
  return /^(false|0)$/i.test(text) ? false : text;
}

/** `a=1,b=2`, as librdkafka takes them. */
function pairs(text: string): unknown {
  const found = list(text).map((item) => /^([^=]*)=(.*)$/s.exec(item)?.slice(1));
  return found.every((pair) => pair !== undefined) ? Object.fromEntries(found) : text;
}

export const OVERRIDES: readonly Override[] = [
  { setting: 'data', variable: 'DEVICEGRAPH_DATA', flag: 'data' },
  { setting: 'secret', variable: 'DEVICEGRAPH_SECRET' },
  { setting: 'log.level', variable: 'DEVICEGRAPH_LOG_LEVEL' },
  { setting: 'server.host', variable: 'DEVICEGRAPH_HOST', flag: 'host' },
  { setting: 'server.port', variable: 'DEVICEGRAPH_PORT', flag: 'port', convert: integer },
  { setting: 'server.roles', variable: 'DEVICEGRAPH_ROLES', flag: 'role', convert: list },
  { setting: 'neo4j.uri', variable: 'NEO4J_URI' },
  { setting: 'neo4j.username', variable: 'NEO4J_USERNAME' },
  { setting: 'neo4j.password', variable: 'NEO4J_PASSWORD' },
  { setting: 'neo4j.database', variable: 'NEO4J_DATABASE' },
  { setting: 'kafka.brokers', variable: 'KAFKA_BROKERS', convert: list },
  { setting: 'kafka.topic', variable: 'KAFKA_TOPIC' },
  { setting: 'kafka.topics', variable: 'KAFKA_TOPICS', convert: list },
  { setting: 'kafka.groupId', variable: 'KAFKA_GROUP_ID' },
  { setting: 'kafka.clientId', variable: 'KAFKA_CLIENT_ID' },
  { setting: 'kafka.schemaRegistry.url', variable: 'KAFKA_SCHEMA_REGISTRY_URL' },
  { setting: 'kafka.schemaRegistry.username', variable: 'KAFKA_SCHEMA_REGISTRY_USERNAME' },
  { setting: 'kafka.schemaRegistry.password', variable: 'KAFKA_SCHEMA_REGISTRY_PASSWORD' },
  { setting: 'kafka.schemaRegistry.token', variable: 'KAFKA_SCHEMA_REGISTRY_TOKEN' },
  { setting: 'kafka.schemaRegistry.caFile', variable: 'KAFKA_SCHEMA_REGISTRY_CA_FILE' },
  { setting: 'kafka.schemaRegistry.certFile', variable: 'KAFKA_SCHEMA_REGISTRY_CERT_FILE' },
  { setting: 'kafka.schemaRegistry.keyFile', variable: 'KAFKA_SCHEMA_REGISTRY_KEY_FILE' },
  { setting: 'kafka.ssl.enabled', variable: 'KAFKA_SSL', convert: boolean },
  { setting: 'kafka.ssl.caFile', variable: 'KAFKA_SSL_CA_FILE' },
  { setting: 'kafka.ssl.certFile', variable: 'KAFKA_SSL_CERT_FILE' },
  { setting: 'kafka.ssl.keyFile', variable: 'KAFKA_SSL_KEY_FILE' },
  { setting: 'kafka.sasl.mechanism', variable: 'KAFKA_SASL_MECHANISM' },
  { setting: 'kafka.sasl.username', variable: 'KAFKA_SASL_USERNAME' },
  { setting: 'kafka.sasl.password', variable: 'KAFKA_SASL_PASSWORD' },
  { setting: 'kafka.sasl.tokenUrl', variable: 'KAFKA_SASL_TOKEN_URL' },
  { setting: 'kafka.sasl.tokenCaFile', variable: 'KAFKA_SASL_TOKEN_CA_FILE' },
  { setting: 'kafka.sasl.clientId', variable: 'KAFKA_SASL_CLIENT_ID' },
  { setting: 'kafka.sasl.clientSecret', variable: 'KAFKA_SASL_CLIENT_SECRET' },
  { setting: 'kafka.sasl.scope', variable: 'KAFKA_SASL_SCOPE' },
  { setting: 'kafka.sasl.audience', variable: 'KAFKA_SASL_AUDIENCE' },
  { setting: 'kafka.sasl.extensions', variable: 'KAFKA_SASL_EXTENSIONS', convert: pairs },
  { setting: 'kafka.sasl.region', variable: 'KAFKA_SASL_REGION' },
];
