import { differences } from '../compare.js';
import type { Exchange, Json, Visit } from '../question.js';
import { readExchanges } from '../stored/answers.js';
import { during, type Setting } from './visit.js';

const SHOWN_DIFFERENCES = 5;

/** Asks a visit's recorded questions again, and describes each answer that no longer holds. `amended` gives the answer that should. */
export async function brokenAnswers(
  visit: Visit,
  setting: Setting,
  amended = ({ answer }: Exchange): Json => answer,
): Promise<string[]> {
  const exchanges = readExchanges(setting.recording, visit);
  const broken: string[] = [];
  await during(visit, setting, async ({ asker }) => {
    for (const { question, answer } of exchanges) {
      const today = await asker.ask(question).catch((cause: unknown) => {
        throw new Error([`${visit.name} could not go on.`, ...broken].join('\n'), { cause });
      });
      const found = differences(amended({ question, answer }), today).slice(0, SHOWN_DIFFERENCES);
      if (found.length > 0) broken.push([JSON.stringify(question), ...found, asker.notices].join('\n  '));
    }
  });
  return broken;
}
