/** What is wrong with the topics' settings. Nothing here changes a topic. */
import { DAY, formatDuration } from '../../support/duration.js';
import type { KafkaClient, TopicPlan } from './client/client.js';
import type { TopicSetUp } from './client/describe-topics.js';
import { type KafkaUse, usedTopics } from './rights.js';
import { changesTopic, deadLetterTopic, type KafkaSettings } from './settings.js';
import { LONGEST_COMPACTION_LAG_MS, topicPlans } from './topics.js';

export interface TopicFinding {
  topic: string;
  /** An error loses or keeps data in ordinary running. A warning may, or says what could not be checked. */
  level: 'warning' | 'error';
  problem: string;
  remedy: string;
}

type Finding = Omit<TopicFinding, 'topic'>;
/** A broker may leave out any setting, and nothing is then said of it. */
type Config = Partial<Record<string, string>>;

/** Holds a change record, or the smallest part of a dead letter with its headers. */
const SMALLEST_RECORD_LIMIT = 4096;

/** The findings for the topics of these uses. Throws `Unavailable` in an outage. */
export async function topicFindings(client: KafkaClient, uses: readonly KafkaUse[]): Promise<TopicFinding[]> {
  const names = usedTopics(client.settings, uses).map(({ name }) => name);
  const findings = judgeTopics(client.settings, await client.describeTopics(names));
  return findings.filter(({ topic }) => names.includes(topic));
}

/** A topic that `setUps` lacks is missing. */
export function judgeTopics(settings: KafkaSettings, setUps: readonly TopicSetUp[]): TopicFinding[] {
  return topicPlans(settings).flatMap((plan) => {
    const setUp = setUps.find(({ name }) => name === plan.name);
    const findings = setUp ? [...judgeTopic(settings, setUp)] : [missing(plan)];
    return findings.map((finding) => ({ topic: plan.name, ...finding }));
  });
}

function missing({ partitions, config = {} }: TopicPlan): Finding {
  const settings = Object.entries(config).map(([name, value]) => ` --config ${name}=${value}`);
  return {
    level: 'warning',
    problem: 'The topic does not exist, or this client may not describe it.',
    remedy: `\`serve\` creates it if it may. Otherwise create it with --partitions ${partitions}${settings.join('')}.`,
  };
}

function* judgeTopic(settings: KafkaSettings, setUp: TopicSetUp): Generator<Finding> {
  const { name, config } = setUp;
  if (!config) {
    yield {
      level: 'warning',
      problem: "Kafka won't show this client the topic's settings, so they were not checked.",
      remedy: 'Allow it DescribeConfigs on the topic, or compare them with docs/kafka.md yourself.',
    };
  } else if (name === changesTopic(settings)) yield* judgeChanges(config);
  else if (name === deadLetterTopic(settings)) yield* judgeDeadLetters(config);
  else yield* judgeEvents(config);
  yield* judgeDurability(setUp);
}

function* judgeChanges(config: Config): Generator<Finding> {
  const policy = `cleanup.policy is ${config['cleanup.policy']}`;
  const compactOnly = `Set cleanup.policy=compact and max.compaction.lag.ms=${LONGEST_COMPACTION_LAG_MS}.`;
  const keepsAll = config['retention.ms'] === '-1' && (config['retention.bytes'] ?? '-1') === '-1';
  if (hasPolicy(config, 'delete') && !keepsAll) {
    yield {
      level: 'error',
      problem: `${policy}, so retention deletes the only record of an identifier that has not changed. Until the relay has published them all again, the topic does not equal the export.`,
      remedy: compactOnly,
    };
  } else if (config['cleanup.policy'] !== undefined && !hasPolicy(config, 'compact')) {
    yield {
      level: 'error',
      problem: `${policy} and nothing expires, so an erased identifier stays in the topic for good.`,
      remedy: compactOnly,
    };
  } else if (Number(config['max.compaction.lag.ms']) > LONGEST_COMPACTION_LAG_MS) {
    yield {
      level: 'warning',
      problem: `max.compaction.lag.ms is over ${formatDuration(LONGEST_COMPACTION_LAG_MS)}, so an erased identifier can stay in the topic for longer than that.`,
      remedy: `Set max.compaction.lag.ms=${LONGEST_COMPACTION_LAG_MS}, or to your deadline for erasures.`,
    };
  }
  yield* judgeRecordLimit(config);
}

function* judgeDeadLetters(config: Config): Generator<Finding> {
  yield* judgeKeeping(config, {
    compacted: 'the parts of a large letter share a key, and all but the last are deleted',
    expired: 'letters may be gone before anybody has replayed them',
  });
  yield* judgeRecordLimit(config);
}

function judgeEvents(config: Config): Generator<Finding> {
  return judgeKeeping(config, {
    compacted:
      'of the events that share a key only the last is kept, and a replayed dead letter, which has no key, is refused',
    expired: 'a longer outage, or the restore of an older backup, loses events',
  });
}

/** For a topic whose every record counts. */
function* judgeKeeping(config: Config, harm: { compacted: string; expired: string }): Generator<Finding> {
  if (hasPolicy(config, 'compact')) {
    yield {
      level: 'error',
      problem: `cleanup.policy is ${config['cleanup.policy']}: ${harm.compacted}.`,
      remedy: 'Set cleanup.policy=delete.',
    };
  }
  const retention = Number(config['retention.ms']);
  if (hasPolicy(config, 'delete') && retention >= 0 && retention < DAY) {
    yield {
      level: 'warning',
      problem: `retention.ms keeps records for only ${formatDuration(retention)}: ${harm.expired}.`,
      remedy: `Set retention.ms=${DAY} or more.`,
    };
  }
}

function* judgeRecordLimit(config: Config): Generator<Finding> {
  if (Number(config['max.message.bytes']) < SMALLEST_RECORD_LIMIT) {
    yield {
      level: 'error',
      problem: `max.message.bytes is ${config['max.message.bytes']}, and a consumer exits when a record of its own doesn't fit.`,
      remedy: `Set max.message.bytes=${SMALLEST_RECORD_LIMIT} or more.`,
    };
  }
}

function* judgeDurability({ config, replicas, brokers }: TopicSetUp): Generator<Finding> {
  if (replicas === 1 && brokers > 1) {
    yield {
      level: 'warning',
      problem: 'A partition has one replica, so its records are lost with its broker.',
      remedy: `Reassign the topic's partitions to ${Math.min(3, brokers)} replicas each.`,
    };
  }
  if (replicas >= 3 && config?.['min.insync.replicas'] === '1') {
    yield {
      level: 'warning',
      problem: 'min.insync.replicas is 1, so a record can be acknowledged while only one broker has it.',
      remedy: 'Set min.insync.replicas=2.',
    };
  }
  if (replicas > 1 && config?.['unclean.leader.election.enable'] === 'true') {
    yield {
      level: 'warning',
      problem: 'unclean.leader.election.enable is true, so a new leader may lack acknowledged records.',
      remedy: 'Set unclean.leader.election.enable=false.',
    };
  }
}

function hasPolicy(config: Config, policy: 'compact' | 'delete'): boolean {
  return config['cleanup.policy']?.includes(policy) ?? false;
}
