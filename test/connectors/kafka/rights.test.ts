import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { describe, expect, it } from 'vitest';
import { aclArguments, onGroup, rightText } from '../../../src/connectors/kafka/right.js';
import { type KafkaUse, neededRights } from '../../../src/connectors/kafka/rights.js';
import { kafkaSettings } from '../../../src/connectors/kafka/settings.js';

const USES: KafkaUse[] = ['consumer', 'api', 'reports', 'ingest', 'dead-letters', 'dead-letters replay'];

describe('the least rights', () => {
  it.each(USES)('of %s are those that docs/kafka.md gives', (use) => {
    const lines = [...readFileSync('docs/kafka.md', 'utf8').matchAll(/^allow (--.*?) +# (.*)$/gm)];
    const documented = lines
      .filter(([, , users]) => users!.split(', ').includes(use))
      .map(([, text]) => text);
    expect(documented.sort()).toEqual(neededRights(kafkaSettings.parse({}), [use]).map(aclArguments).sort());
  });

  it('follow the settings, and are listed once', () => {
    const settings = kafkaSettings.parse({
      topic: 'main',
      topics: ['web'],
      groupId: 'g',
      publishChanges: false,
    });
    expect(neededRights(settings, ['consumer', 'api', 'reports']).map(rightText)).toEqual([
      'Read on topic main',
      'Read on topic web',
      'Read on group g',
      'Write on topic main.dead-letter',
      'Write on topic main',
    ]);
    expect(neededRights(settings, ['dead-letters replay']).map(rightText)).toContain('Write on topic web');
  });

  it("keep a group's name whole in a shell", () => {
    const name = "it's a $group";
    const words = execFileSync('sh', ['-c', `printf '%s\\n' ${aclArguments(onGroup('Read', name))}`]);
    expect(String(words).trim().split('\n')).toEqual(['--operation', 'Read', '--group', name]);
  });
});
