/** Names are held as an object's fields, so that a later version may add to them. */
import type { Json } from '../question.js';

interface Parameter {
  name: string;
  in: string;
  schema: { enum?: string[]; default?: Json };
}

interface Operation {
  operationId: string;
  parameters?: Parameter[];
  responses: Record<string, { content?: object }>;
}

export interface OpenApi {
  paths: Record<string, Record<string, Operation>>;
}

function setOf(names: string[]): Json {
  return Object.fromEntries(names.map((name) => [name, true]));
}

/** What a generated client is made of. The shapes of the answers are held by the answers themselves. */
export function openApiOutline({ paths }: OpenApi): Json {
  const outline: Record<string, Json> = {};
  for (const [path, operations] of Object.entries(paths)) {
    for (const [method, { operationId, parameters = [], responses }] of Object.entries(operations)) {
      const described = parameters.map(({ name, in: place, schema }): [string, Json] => [
        name,
        { in: place, default: schema.default ?? null, choices: setOf(schema.enum ?? []) },
      ]);
      outline[`${method.toUpperCase()} ${path}`] = {
        operationId,
        parameters: Object.fromEntries(described),
        produces: setOf(Object.keys(responses['200']?.content ?? {})),
      };
    }
  }
  return outline;
}

/** Each metric's type and label names. Most of Node's own depend on the machine, and are left out. */
export function metricsOutline(text: string): Json {
  const outline: Record<string, Json> = {};
  for (const [, name = '', type = ''] of text.matchAll(/^# TYPE (\S+) (\S+)$/gm)) {
    if (/^devicegraph_(nodejs_(?!eventloop)|process_(?!cpu|resident))/.test(name)) continue;
    const series = text.match(new RegExp(`^${name}(_bucket)?\\{.*`, 'gm')) ?? [];
    const labels = series.flatMap((line) => line.match(/(?<=[{,])\w+(?==")/g) ?? []);
    outline[name] = { type, labels: setOf(labels) };
  }
  return outline;
}
