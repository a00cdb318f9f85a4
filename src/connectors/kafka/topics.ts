import { DAY } from '../../support/duration.js';
import type { TopicPlan } from './client/client.js';
import { changesTopic, deadLetterTopic, eventTopics, type KafkaSettings } from './settings.js';

/** With a longest lag, a partition's next record starts a compaction that an erased identifier is overdue for. */
export const LONGEST_COMPACTION_LAG_MS = 7 * DAY;

/** The topics that the service uses, as it creates them when they are missing. It never alters one that exists. */
export function topicPlans(settings: KafkaSettings): TopicPlan[] {
  const { partitions } = settings;
  const plans: TopicPlan[] = eventTopics(settings).map(({ name }) => ({ name, partitions }));
  // Room for a record at a broker's default limit, with the headers that say why it is here.
  plans.push({
    name: deadLetterTopic(settings),
    partitions: 1,
    config: { 'max.message.bytes': String(2 * 2 ** 20) },
  });
  if (settings.publishChanges) {
    const config = {
      'cleanup.policy': 'compact',
      'max.compaction.lag.ms': String(LONGEST_COMPACTION_LAG_MS),
    };
    plans.push({ name: changesTopic(settings), partitions, config });
  }
  return plans;
}
