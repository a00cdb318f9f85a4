/** Takes out of an answer what differs from one run to the next. */
import { fieldOf, isObject, type Json, type Question } from '../question.js';

export function steady(value: Json, question: Pick<Question, 'varies' | 'sortBy'>): Json {
  const { varies = [], sortBy } = question;
  if (Array.isArray(value)) {
    const items = value.map((item) => steady(item, question));
    return sortBy === undefined ? items : sorted(items, sortBy);
  }
  if (!isObject(value)) return value;
  const fields = Object.entries(value).map(([name, field]): [string, Json] => {
    // Programs branch on the code beside it. The sentence is for people, and may be reworded.
    const isSentence = name === 'detail' && typeof field === 'string';
    return [name, isSentence || varies.includes(name) ? typeOf(field) : steady(field, question)];
  });
  return Object.fromEntries(fields);
}

function typeOf(value: Json): Json {
  if (value === null) return null;
  if (Array.isArray(value)) return '<list>';
  if (!isObject(value)) return `<${typeof value}>`;
  return Object.fromEntries(Object.entries(value).map(([name, field]) => [name, typeOf(field)]));
}

function sorted(items: Json[], fields: string[]): Json[] {
  const textOf = (item: Json): string => JSON.stringify(fields.map((field) => fieldOf(item, field)));
  return items.toSorted((a, b) => Number(textOf(a) > textOf(b)) - Number(textOf(a) < textOf(b)));
}
