import { describe, expect, it } from 'vitest';
import type { TopicSetUp } from '../../../src/connectors/kafka/client/describe-topics.js';
import { kafkaSettings } from '../../../src/connectors/kafka/settings.js';
import { judgeTopics } from '../../../src/connectors/kafka/topic-findings.js';
import { topicPlans } from '../../../src/connectors/kafka/topics.js';

const settings = kafkaSettings.parse({ topic: 't', topics: ['further'] });
const DEFAULTS = {
  'cleanup.policy': 'delete',
  'retention.ms': '604800000',
  'retention.bytes': '-1',
  'max.compaction.lag.ms': '9223372036854775807',
  'max.message.bytes': '1048588',
  'min.insync.replicas': '1',
  'unclean.leader.election.enable': 'false',
};
const AS_CREATED: TopicSetUp[] = topicPlans(settings).map(({ name, config }) => ({
  name,
  config: { ...DEFAULTS, ...config },
  replicas: 1,
  brokers: 1,
}));

function judge(topic: string, config: Record<string, string> | null, rest: Partial<TopicSetUp> = {}) {
  const altered = (setUp: TopicSetUp) => ({
    ...setUp,
    config: config && { ...setUp.config, ...config },
    ...rest,
  });
  return judgeTopics(
    settings,
    AS_CREATED.map((setUp) => (setUp.name === topic ? altered(setUp) : setUp)),
  );
}

const THREE = { replicas: 3, brokers: 3 };
const FOREVER = { 'retention.ms': '-1' };
const BOTH = { 'cleanup.policy': 'compact,delete' };

describe("the topics' settings", () => {
  it.each([
    ['t.changes', { 'cleanup.policy': 'delete' }, {}, 'error', 'cleanup.policy=compact'],
    ['t.changes', { 'cleanup.policy': 'delete', ...FOREVER }, {}, 'error', 'cleanup.policy=compact'],
    ['t.changes', BOTH, {}, 'error', 'cleanup.policy=compact'],
    ['t.changes', { ...BOTH, ...FOREVER, 'retention.bytes': '1000' }, {}, 'error', 'cleanup.policy=compact'],
    ['t.changes', { 'max.compaction.lag.ms': '604800001' }, {}, 'warning', 'max.compaction.lag.ms=604800000'],
    ['t.changes', { 'max.message.bytes': '200' }, {}, 'error', 'max.message.bytes=4096'],
    ['t.changes', null, {}, 'warning', 'DescribeConfigs'],
    ['t.dead-letter', BOTH, {}, 'error', 'cleanup.policy=delete'],
    ['t.dead-letter', { 'retention.ms': '60000' }, {}, 'warning', 'retention.ms=86400000'],
    ['t.dead-letter', { 'max.message.bytes': '200' }, {}, 'error', 'max.message.bytes=4096'],
    ['t', { 'cleanup.policy': 'compact', 'retention.ms': '1' }, {}, 'error', 'cleanup.policy=delete'],
    ['further', { 'retention.ms': '0' }, {}, 'warning', 'retention.ms=86400000'],
    ['t', {}, { brokers: 2 }, 'warning', '2 replicas'],
    ['t', {}, THREE, 'warning', 'min.insync.replicas=2'],
    [
      't',
      { 'unclean.leader.election.enable': 'true' },
      { replicas: 2, brokers: 2 },
      'warning',
      'enable=false',
    ],
  ])('of %s are wrong with %j %j', (topic, config, rest, level, remedy) => {
    expect(judge(topic, config, rest)).toMatchObject([
      { topic, level, remedy: expect.stringContaining(remedy) },
    ]);
  });

  it.each([
    ['t', {}, {}],
    ['t', FOREVER, {}],
    ['t', { 'min.insync.replicas': '2' }, THREE],
    ['t.changes', { ...BOTH, ...FOREVER }, {}],
    ['t.changes', { 'retention.ms': '1' }, {}],
    ['t.changes', {}, { config: {} }],
  ])('of %s are right with %j %j', (topic, config, rest) => {
    expect(judge(topic, config, rest)).toEqual([]);
  });

  it('say how to create a missing topic, unless nothing uses it', () => {
    const others = AS_CREATED.filter(({ name }) => name !== 't.changes');
    expect(judgeTopics(settings, others)).toMatchObject([
      {
        topic: 't.changes',
        remedy: expect.stringContaining('--partitions 6 --config cleanup.policy=compact'),
      },
    ]);
    expect(judgeTopics({ ...settings, publishChanges: false }, others)).toEqual([]);
  });
});
