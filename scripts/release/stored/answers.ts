/** A visit is a file with a line for each question. Long answers are kept once, compressed, under their digest. */
import { createHash } from 'node:crypto';
import { join } from 'node:path';
import type { Exchange, Json, Question, Visit } from '../question.js';
import { jsonLines, read, readLines, write } from './packed.js';

type Line = Exchange | { question: Question; longAnswer: string };

const READABLE_CHARACTERS = 1000;
const VISITS = 'visits.jsonl';
const LONG_ANSWERS = 'answers/long.json.br';

function fileOf(recording: string, { name }: Visit): string {
  return join(recording, 'answers', `${name}.jsonl`);
}

export function writeAnswers(recording: string, visits: Map<Visit, Exchange[]>): void {
  const long: Record<string, Json> = {};
  for (const [visit, exchanges] of visits) {
    const lines = exchanges.map(({ question, answer }): Line => {
      const text = JSON.stringify(answer);
      if (text.length <= READABLE_CHARACTERS) return { question, answer };
      const longAnswer = createHash('sha256').update(text).digest('hex').slice(0, 12);
      long[longAnswer] = answer;
      return { question, longAnswer };
    });
    write(fileOf(recording, visit), jsonLines(lines));
  }
  write(join(recording, LONG_ANSWERS), JSON.stringify(long));
  write(join(recording, VISITS), jsonLines([...visits.keys()]));
}

export function readVisits(recording: string): Visit[] {
  return readLines(join(recording, VISITS));
}

export function readExchanges(recording: string, visit: Visit): Exchange[] {
  const long = JSON.parse(read(join(recording, LONG_ANSWERS)).toString()) as Record<string, Json>;
  return readLines<Line>(fileOf(recording, visit)).map((line) => {
    if ('answer' in line) return line;
    const answer = long[line.longAnswer];
    if (answer === undefined) throw new Error(`${LONG_ANSWERS} lacks ${line.longAnswer}.`);
    return { question: line.question, answer };
  });
}
