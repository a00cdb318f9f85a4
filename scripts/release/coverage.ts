/** Finds what a release offers and no question uses, from the release's own account of itself. */
import { readFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Product } from './ask/product.js';
import { type Exchange, fieldOf, isObject, type Json } from './question.js';

/** The routes and parameters of the recorded OpenAPI outline that no request used with success. */
export function unaskedRoutes(exchanges: Exchange[]): string[] {
  const requests = exchanges.flatMap(({ question, answer }) =>
    'request' in question && Number(fieldOf(answer, 'status')) < 300 ? [{ ...question, answer }] : [],
  );
  const routes = fieldOf(requests.find(({ outline }) => outline === 'openapi')?.answer, 'body');
  if (!isObject(routes)) return ['GET /openapi.json'];
  return Object.entries(routes).flatMap(([route, described]) => {
    const pattern = new RegExp(`^${route.replace(/\{\w+\}/g, '[^/?]+')}(\\?|$)`);
    const asked = requests.filter(({ request }) => pattern.test(request));
    if (asked.length === 0) return [route];
    const used = asked.flatMap(({ request, headers, form }) => [
      ...new URLSearchParams(request.split('?')[1]).keys(),
      ...Object.keys({ ...headers, ...form }),
    ]);
    return Object.entries(fieldOf(described, 'parameters') as Record<string, Json>)
      .filter(([name, parameter]) => fieldOf(parameter, 'in') !== 'path' && !includes(used, name))
      .map(([name]) => `${route} with ${name}`);
  });
}

function includes(names: string[], name: string): boolean {
  return names.some((one) => one.toLowerCase() === name.toLowerCase());
}

/** The commands and flags of `--help` that no command line used with success. */
export async function unaskedFlags(exchanges: Exchange[], product: Product, command = ''): Promise<string[]> {
  const lines = exchanges
    .flatMap(({ question, answer }) => {
      if ('serve' in question) return [`serve ${question.serve} `];
      return 'command' in question && fieldOf(answer, 'code') === 0 ? [`${question.command} `] : [];
    })
    .filter((line) => line.startsWith(command));
  if (lines.length === 0) return [command.trim()];

  const [options = '', commands = ''] = (await product.run(`${command}--help`)).stdout.split('\nCommands:');
  const unasked = (options.match(/(?<=^ {2}(-\w, )?)--[\w-]+/gm) ?? [])
    .filter((flag) => flag !== '--help' && !lines.some((line) => line.split(' ').includes(flag)))
    .map((flag) => `${command}${flag}`);
  for (const name of commands.match(/(?<=^ {2})[\w-]+/gm) ?? []) {
    if (name !== 'help') unasked.push(...(await unaskedFlags(exchanges, product, `${command}${name} `)));
  }
  return unasked;
}

/** The names in the package's declarations that the program doesn't use. */
export async function unaskedExports({ checkout, folder }: Product, program: string): Promise<string[]> {
  const declarations = await readFile(join(checkout, 'dist/index.d.ts'), 'utf8');
  const words = new Set((await readFile(join(folder, program), 'utf8')).match(/\w+/g));
  const lists = declarations.match(/(?<=^export (type )?\{)[^}]+/gm) ?? [];
  return lists.flatMap((list) => list.match(/\w+(?=\s*(,|$))/g) ?? []).filter((name) => !words.has(name));
}
