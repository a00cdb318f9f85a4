import { hostname, tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Asker } from './ask/asker.js';
import { brokenAnswers } from './ask/hold.js';
import { during, type Setting } from './ask/visit.js';
import { differences } from './compare.js';
import { unaskedExports, unaskedFlags, unaskedRoutes } from './coverage.js';
import { CLOCK } from './plan/config.js';
import { LOADING, SERVING_EMBEDDED, SERVING_KAFKA } from './plan/history.js';
import { inputs } from './plan/inputs.js';
import type { Ids } from './plan/reading.js';
import type { Step } from './plan/step.js';
import { embeddedVisits, ENV, neo4jVisits } from './plan/visits.js';
import { type Exchange, fieldOf, type Json, type StoreKind, type Visit } from './question.js';
import { writeAnswers } from './stored/answers.js';
import { filesIn, packFile, packFolder } from './stored/folder.js';
import { saveGraph } from './stored/graph.js';
import { read } from './stored/packed.js';

/** Drives a built release, and writes what it stores and answers to `setting.recording`. */
export async function record(setting: Setting): Promise<void> {
  for (const [name, content] of Object.entries(inputs())) {
    packFile(join(setting.recording, 'inputs', name), Buffer.from(content));
  }
  const plans = [
    ...embeddedVisits(await makeStore('embedded', setting)),
    ...neo4jVisits(await makeStore('neo4j', setting)),
  ];
  const visits = new Map<Visit, Exchange[]>();
  for (const [visit, steps] of plans) {
    console.error(`Asking: ${visit.name}`);
    visits.set(visit, await during(visit, setting, ({ asker }) => follow(steps, asker)));
  }
  writeAnswers(setting.recording, visits);

  refuse('No question uses', await unasked([...visits.values()].flat(), setting));
  refuse('These name the machine that recorded them', filesNamingMachine(setting));
  for (const visit of visits.keys()) {
    console.error(`Asking again: ${visit.name}`);
    refuse('These answers vary from run to run', await brokenAnswers(visit, setting));
  }
}

async function makeStore(store: StoreKind, setting: Setting): Promise<Ids & { waiting: string }> {
  console.error(`Making the store: ${store}`);
  const visit = { name: store, store, kafka: store === 'neo4j', clock: CLOCK.writing, env: ENV[store] };
  const stored = join(setting.recording, store);
  return during(visit, { ...setting, empty: true }, async ({ asker, neo4j, topics }) => {
    await follow([...LOADING, ...(topics ? SERVING_KAFKA : SERVING_EMBEDDED)], asker);
    packFolder(join(asker.product.folder, 'data'), join(stored, 'data'));
    if (neo4j) await saveGraph(neo4j, stored);
    await topics?.save(stored);
    const { finished = '', partners = '', failed = '', waiting = '' } = Object.fromEntries(asker.names);
    return { finished, partners, failed, waiting };
  });
}

async function follow(steps: Step[], asker: Asker): Promise<Exchange[]> {
  const exchanges: Exchange[] = [];
  const surprises: string[] = [];
  for (const { expect, ...question } of steps) {
    const answer = await asker.ask(question);
    if (expect === undefined ? hasFailed(answer) : differences(expect, answer).length > 0) {
      surprises.push(
        `${JSON.stringify(question)}\n  ${JSON.stringify(answer).slice(0, 1000)}\n${asker.notices}`,
      );
    }
    exchanges.push({ question, answer });
  }
  refuse('These answers are not what their questions are meant to show', surprises);
  return exchanges;
}

function hasFailed(answer: Json): boolean {
  return Number(fieldOf(answer, 'status')) >= 300 || Boolean(fieldOf(answer, 'code'));
}

function unasked(exchanges: Exchange[], setting: Setting): Promise<string[]> {
  const visit = { name: 'help', store: null, kafka: false, clock: CLOCK.opening, env: {} };
  return during(visit, setting, async ({ asker: { product } }) => [
    ...unaskedRoutes(exchanges),
    ...(await unaskedFlags(exchanges, product)),
    ...(await unaskedExports(product, 'program.ts.txt')),
  ]);
}

function filesNamingMachine({ recording, checkout }: Setting): string[] {
  // A short host name would turn up in binary files by chance.
  const names = [`${tmpdir()}/`, checkout, ...[hostname()].filter(({ length }) => length > 5)];
  return filesIn(recording).filter((file) => {
    const content = read(join(recording, file));
    return names.some((name) => content.includes(name));
  });
}

function refuse(heading: string, problems: string[]): void {
  if (problems.length > 0) throw new Error([`${heading}:`, ...problems].join('\n'));
}
