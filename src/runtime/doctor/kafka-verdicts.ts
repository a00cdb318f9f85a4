import type { BrokerReach } from '../../connectors/kafka/client/reach-brokers.js';
import { aclArguments, rightText } from '../../connectors/kafka/right.js';
import type { RightsReport } from '../../connectors/kafka/rights.js';
import type { TopicFinding } from '../../connectors/kafka/topic-findings.js';
import { error, orOk, type Verdict, warning } from './finding.js';

export function brokerVerdicts(
  brokers: readonly BrokerReach[],
  replicationFactor: number | undefined,
): Verdict[] {
  const problems = brokers.flatMap(({ address, failure }) =>
    failure === null
      ? []
      : error(
          `A broker gives its address as ${address}, and can't be reached there. ${failure}`,
          "Set the broker's advertised.listeners to an address that this machine reaches.",
        ),
  );
  if (replicationFactor !== undefined && replicationFactor > brokers.length)
    problems.push(
      warning(
        `kafka.replicationFactor is ${replicationFactor}, which is more than there are brokers, so no topic can be created.`,
        `Set it to ${brokers.length}, or leave it out.`,
      ),
    );
  return orOk(problems, `Connected to ${brokers.map(({ address }) => address).join(', ')}.`);
}

export function rightsVerdicts({ missing, unknown }: RightsReport): Verdict[] {
  // Any other right on a topic or a group brings Describe with it.
  const toGrant = missing.filter(
    ({ operation, resource, name }) =>
      operation !== 'Describe' ||
      !missing.some(
        (other) => other.resource === resource && other.name === name && /Read|Write/.test(other.operation),
      ),
  );
  const problems = toGrant.map((right) => {
    const grant = `\`kafka-acls --add --allow-principal User:NAME ${aclArguments(right)}\``;
    const remedy = right.operation === 'Create' ? `Create the topic, or run ${grant}.` : `Run ${grant}.`;
    return error(`The ACLs deny ${rightText(right)}.`, remedy);
  });
  if (unknown.length > 0)
    problems.push(
      warning(
        `The brokers don't tell whether they allow ${unknown.map(rightText).join(', ')}.`,
        'Check that with `kafka-acls --list`.',
      ),
    );
  return orOk(problems, 'The client has every right that its roles need.');
}

export function topicVerdicts(findings: readonly TopicFinding[]): Verdict[] {
  const problems = findings.map(({ topic, level, problem, remedy }) => ({
    level,
    message: `${topic}: ${problem}`,
    remedy,
  }));
  return orOk(problems, 'Their settings suit the service.');
}
