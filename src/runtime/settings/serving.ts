import { accessKeys, type AccessSettings } from './access.js';
import { isLoopback } from './loopback.js';
import { PROCESS_ROLES, settingsSchema } from './schema.js';

export interface SettingProblem {
  path: readonly PropertyKey[];
  message: string;
}

const HEADER_SAFE = /^[\x21-\x7e]+$/;

function keyProblems(access: AccessSettings, env: NodeJS.ProcessEnv): SettingProblem[] {
  const keys = accessKeys(access, env).map(({ key }) => key);
  return keys.flatMap((key, index) => {
    const path = ['access', 'keys', index];
    const { keyEnv } = access.keys[index]!;
    const first = keys.indexOf(key);
    if (!key) return { path, message: keyEnv ? `the variable ${keyEnv} is not set` : 'the key is empty' };
    if (!HEADER_SAFE.test(key)) return { path, message: 'a key must be printable ASCII with no spaces' };
    return first < index ? { path, message: `the key is the same as that of access.keys[${first}]` } : [];
  });
}

/**
 * What stops `serve` but no other command. Each section is parsed on its own, so that these problems are
 * reported together with those of other sections.
 */
export function servingProblems(input: Record<string, unknown>, env: NodeJS.ProcessEnv): SettingProblem[] {
  const { shape } = settingsSchema;
  const server = shape.server.safeParse(input.server).data;
  const access = shape.access.safeParse(input.access).data;
  const kafka = shape.kafka.safeParse(input.kafka).data;

  const problems = access ? keyProblems(access, env) : [];
  if (server && access?.keys.length === 0 && !isLoopback(server.host)) {
    problems.push({
      path: ['server', 'host'],
      message: `${server.host} is not a loopback address, so it needs access keys: set DEVICEGRAPH_ADMIN_KEY or access.keys`,
    });
  }
  if (server && kafka?.brokers.length === 0 && new Set(server.roles).size < PROCESS_ROLES.length) {
    problems.push({
      path: ['server', 'roles'],
      message: 'the roles can be split only with Kafka: set KAFKA_BROKERS, or run them all',
    });
  }
  return problems;
}
