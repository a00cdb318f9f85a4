import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import { differences } from '../compare.js';
import { fieldOf, type Json, type Question } from '../question.js';
import type { Topics } from '../stored/topics.js';
import { caughtUp } from './caught-up.js';
import { metric, send } from './http.js';
import { parse } from './parse.js';
import type { Product } from './product.js';
import { runProgram } from './program.js';
import { query } from './sql.js';
import { steady } from './steady.js';
import { waitFor } from './wait.js';

/** Puts questions to a product. The recorder and the test share it, so both see an answer in the same way. */
export class Asker {
  /** What differs in each run, by the `{name}` that stands for it. */
  readonly names: Map<string, string>;
  /** What the last command said on standard error, to explain a failure. */
  notices = '';

  constructor(
    readonly product: Product,
    private readonly kafka?: Topics,
  ) {
    this.names = new Map([['folder', product.folder]]);
  }

  async ask(question: Question): Promise<Json> {
    let answer: Json = null;
    this.notices = '';
    try {
      await waitFor(async () => {
        const raw = await this.act(this.replaced(question, (name, value) => [`{${name}}`, value]));
        answer = steady(
          this.replaced(raw, (name, value) => [value, `{${name}}`]),
          question,
        );
        return question.until === undefined ? [] : differences(question.until, answer);
      });
    } catch (cause) {
      const log = `${this.notices}${this.product.serverLog}`.slice(-2000);
      throw new Error(`No answer to ${JSON.stringify(question)}\n${log}`, { cause });
    }
    return answer;
  }

  private replaced<T>(subject: T, pair: (name: string, value: string) => [string, string]): T {
    let text = JSON.stringify(subject);
    for (const [name, value] of this.names) text = text.replaceAll(...pair(name, value));
    return JSON.parse(text) as T;
  }

  private get topics(): Topics {
    if (!this.kafka) throw new Error('This visit has no Kafka.');
    return this.kafka;
  }

  private async act(action: Question): Promise<Json> {
    const { product } = this;
    if ('request' in action) {
      const answer = await send(product.url, action);
      const kept = action.keep && fieldOf(answer, 'body', action.keep.field);
      if (action.keep && typeof kept === 'string') this.names.set(action.keep.as, kept);
      return answer;
    }
    if ('command' in action) {
      const { code, stdout, stderr } = await product.run(action.command, action);
      this.notices = stderr;
      return { code, stdout: parse(stdout, action.prints ?? 'json') };
    }
    if ('metric' in action) return metric(product.url, action.metric);
    if ('stop' in action) return { code: await product.stop(action.stop) };
    if ('file' in action)
      return parse(await readFile(join(product.folder, action.file), 'utf8'), action.format);
    if ('sql' in action) return query(action.sql);
    if ('program' in action) return runProgram(product, action.program);
    if ('newRecords' in action) return this.newRecords(action.newRecords);

    if ('serve' in action) await product.serve(`serve ${action.serve}`);
    else if ('caughtUp' in action) await caughtUp(action.caughtUp, this.topics, product.url, action.key);
    else {
      const values = await Promise.all(action.values.map((value) => this.bytesOf(value)));
      await this.topics.produce(action.produce, values, action.timestamp);
    }
    return null;
  }

  private async bytesOf(value: string): Promise<Buffer> {
    const [, form, rest = ''] = /^(file|base64):(.*)/.exec(value) ?? [];
    if (form === 'file') return readFile(join(this.product.folder, rest));
    return form ? Buffer.from(rest, 'base64') : Buffer.from(value);
  }

  private async newRecords(topic: string): Promise<Json> {
    return (await this.topics.gained(topic)).map(({ partition, key, headers, value }) => {
      const text = value?.toString() ?? null;
      // A record with no key may go to any partition.
      return {
        ...(key !== null && { partition }),
        key,
        headers,
        value: text?.startsWith('{') ? parse(text, 'json') : text,
      };
    });
  }
}
