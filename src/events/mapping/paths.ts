import { isObject, type JsonObject, parseJsonExactly } from '../json.js';
import { Problem } from '../outcome.js';
import { foldName } from './names.js';

const MAX_CELL_DEPTH = 64;

/** Warehouses export a nested column as JSON text. */
export function opened(value: unknown): unknown {
  if (typeof value !== 'string' || !/^\s*[{[]/.test(value)) return value;
  const wrapped = parseJsonExactly(`{"cell":${value}}`, MAX_CELL_DEPTH);
  return wrapped instanceof Problem ? value : wrapped.cell;
}

/**
 * Follows a path's steps, and gives undefined where it leads nowhere. A key may itself hold dots. A number picks an
 * array's element, and any other step is taken in each element. Unless `exact`, keys compare as column names do.
 */
export function valueAt(start: unknown, steps: readonly string[], exact = false): unknown {
  if (steps.length === 0) return start;
  const value = opened(start);
  if (Array.isArray(value)) {
    if (/^\d+$/.test(steps[0]!)) return valueAt(value[Number(steps[0])], steps.slice(1), exact);
    const found = value.flatMap((element) => valueAt(element, steps, exact));
    return found.some((each) => each !== undefined) ? found : undefined;
  }
  if (!isObject(value)) return undefined;
  for (let taken = 1; taken <= steps.length; taken++) {
    const key = keyIn(value, steps.slice(0, taken).join('.'), exact);
    const found = key === undefined ? undefined : valueAt(value[key], steps.slice(taken), exact);
    if (found !== undefined) return found;
  }
  return undefined;
}

function keyIn(object: JsonObject, name: string, exact: boolean): string | undefined {
  if (Object.hasOwn(object, name)) return name;
  return exact ? undefined : Object.keys(object).find((key) => foldName(key) === foldName(name));
}
