import { describe, expect, it } from 'vitest';
import { eventTopics, kafkaSettings } from '../../../src/connectors/kafka/settings.js';

describe('Kafka settings', () => {
  it('consume the main topic once, whether or not it is listed', () => {
    expect(eventTopics(kafkaSettings.parse({ topics: ['web', { name: 'news', partner: 'news' }] }))).toEqual([
      { name: 'id-sync' },
      { name: 'web' },
      { name: 'news', partner: 'news' },
    ]);
    const main = { name: 'id-sync', format: 'segment' };
    expect(eventTopics(kafkaSettings.parse({ topics: [main] }))).toEqual([main]);
  });

  it('take a mechanism as Kafka spells it', () => {
    const { sasl } = kafkaSettings.parse({
      sasl: { mechanism: 'SCRAM-SHA-512', username: 'a', password: 'b' },
    });
    expect(sasl?.mechanism).toBe('scram-sha-512');
  });

  it.each([
    [{ brokers: ['localhost'] }, 'HOST:PORT'],
    [{ brokers: ['PLAINTEXT://localhost:9092'] }, 'HOST:PORT'],
    [{ brokers: ['localhost:99999'] }, '65535'],
    [{ topic: 'a/b' }, 'letters, digits'],
    [{ topics: ['web', 'web'] }, 'listed twice'],
    [{ topics: ['id-sync.dead-letter'] }, 'written by the service'],
    [{ topics: ['id-sync.changes'] }, 'written by the service'],
    [{ topics: [{ name: 'id-sync', partner: 'news' }] }, "can't be bound"],
    [{ ssl: { certFile: 'client.pem' } }, 'go together'],
    [{ sasl: { username: 'a' } }, 'expected string'],
    [{ sessionTimeout: '10ms' }, '1s or more'],
  ])('refuse %j', (input, cause) => {
    expect(kafkaSettings.safeParse(input).error?.message).toContain(cause);
  });
});
