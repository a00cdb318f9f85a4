import type { Rules, TypeRule } from './rules.js';

const UNLISTED: Pick<TypeRule, 'scope' | 'normalize'> = { scope: 'global', normalize: 'none' };

/** Each difference between two sets of rules, in words. Empty when they are the same. */
export function ruleDifferences(before: Rules, after: Rules): string[] {
  const differences: string[] = [];
  const compare = (name: string, was: unknown, is: unknown): void => {
    if (was !== is) differences.push(`${name}: ${JSON.stringify(was)} becomes ${JSON.stringify(is)}`);
  };
  const names = ({ types }: Rules): string => types.map(({ name }) => name).join(', ');
  compare('types', names(before), names(after));
  for (const was of before.types) {
    const is = after.types.find(({ name }) => name === was.name);
    for (const field of ['kind', 'scope', 'limit', 'maxLinks', 'normalize'] as const) {
      if (is) compare(`${was.name}.${field}`, was[field], is[field]);
    }
  }
  for (const field of Object.keys(after) as (keyof Rules)[]) {
    if (field !== 'types') compare(field, before[field], after[field]);
  }
  return differences;
}

/** The types whose identifiers would be spelt differently under the new rules, each with the settings at fault. */
export function renamedTypes(before: Rules, after: Rules): Map<string, string> {
  const renamed = new Map<string, string>();
  for (const { name } of [...before.types, ...after.types]) {
    const [was, is] = [before, after].map(
      ({ types }) => types.find((type) => type.name === name) ?? UNLISTED,
    );
    const fields = (['scope', 'normalize'] as const).filter((field) => was![field] !== is![field]);
    const changes = fields.map((field) => `${name}.${field}: "${was![field]}" becomes "${is![field]}"`);
    if (changes.length > 0) renamed.set(name, changes.join('; '));
  }
  return renamed;
}
