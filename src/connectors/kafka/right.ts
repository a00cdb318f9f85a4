import { UserError } from '../../support/errors.js';

/** As `kafka-acls` spells them. Read and Write each include Describe. */
export type Operation = 'Describe' | 'Read' | 'Write' | 'Create' | 'DescribeConfigs';

/** One thing that a broker's ACLs allow or deny. */
export interface Right {
  operation: Operation;
  resource: 'topic' | 'group';
  name: string;
}

export function onTopic(operation: Operation, name: string): Right {
  return { operation, resource: 'topic', name };
}

export function onGroup(operation: Operation, name: string): Right {
  return { operation, resource: 'group', name };
}

/** Such as "Read on topic id-sync". */
export function rightText({ operation, resource, name }: Right): string {
  return `${operation} on ${resource} ${name}`;
}

export function distinctRights(rights: readonly Right[]): Right[] {
  return [...new Map(rights.map((right) => [rightText(right), right])).values()];
}

/** The topics or the groups that the rights are on, each once. */
export function namesIn(rights: readonly Right[], resource: Right['resource']): string[] {
  return [...new Set(rights.filter((right) => right.resource === resource).map(({ name }) => name))];
}

/** The arguments of `kafka-acls --add` that give the right, fit for a shell. */
export function aclArguments({ operation, resource, name }: Right): string {
  const quoted = /^[\w.-]+$/.test(name) ? name : `'${name.replaceAll("'", "'\\''")}'`;
  return `--operation ${operation} --${resource} ${quoted}`;
}

export class AccessDenied extends UserError {
  constructor(
    readonly rights: readonly Right[],
    readonly advice = '',
  ) {
    const sentences = [`Kafka's ACLs deny this client ${rights.map(rightText).join(', ')}.`];
    if (rights.some(({ operation }) => operation === 'Describe'))
      sentences.push('Read and Write each include Describe.');
    super('kafka_access_denied', [...sentences, advice].join(' ').trim());
  }
}
