import type { VNode } from 'preact';
import { useLayoutEffect, useState } from 'preact/hooks';
import type { Query } from '../api.js';
import { inWords } from '../format.js';
import { goTo } from '../place.js';

export interface Field {
  name: string;
  label: string;
  /** What a blank field means. */
  placeholder?: string;
  /** Makes it a list, whose first is the default. */
  choices?: readonly string[];
  isDate?: boolean;
  required?: boolean;
  wide?: boolean;
  /** Whether it applies, given the other fields. */
  when?(this: void, query: Query): boolean;
}

/** The values of the fields that apply, with the default for a list that has none. */
export function valuesOf(fields: readonly Field[], query: Query): Query {
  const applying = fields.filter(({ when }) => when?.(query) ?? true);
  return Object.fromEntries(applying.map(({ name, choices }) => [name, query[name]?.trim() || choices?.[0]]));
}

function Control({
  field,
  value = '',
  onInput,
}: {
  field: Field;
  value?: string;
  onInput(this: void, value: string): void;
}): VNode {
  const { choices, isDate, placeholder, required } = field;
  if (choices) {
    return (
      <select value={value || choices[0]} onChange={(event) => onInput(event.currentTarget.value)}>
        {choices.map((choice) => (
          <option value={choice}>{inWords(choice)}</option>
        ))}
      </select>
    );
  }
  const common = {
    value,
    placeholder,
    required,
    onInput: (event: Event) => onInput((event.target as HTMLInputElement).value),
  };
  // A link may carry a time as well, which a date picker would hide.
  if (isDate && /^(\d{4}-\d\d-\d\d)?$/.test(value)) return <input type="date" {...common} />;
  return <input type="text" autocomplete="off" autocapitalize="off" spellcheck={false} {...common} />;
}

interface QueryFormProps {
  page: string;
  fields: readonly Field[];
  query: Query;
  submit?: string;
  /** Called instead when nothing was changed, since that changes no URL. */
  onRepeat?(this: void): void;
}

/** Edits a page's query. */
export function QueryForm({ page, fields, query, submit = 'Apply', onRepeat }: QueryFormProps): VNode {
  const [edited, setEdited] = useState(query);
  useLayoutEffect(() => setEdited(query), [JSON.stringify(query)]);

  function apply(event: Event): void {
    event.preventDefault();
    const values = valuesOf(fields, edited);
    if (JSON.stringify(values) === JSON.stringify(valuesOf(fields, query))) onRepeat?.();
    else goTo(page, values);
  }
  return (
    <form class="card fields" onSubmit={apply}>
      {fields
        .filter(({ when }) => when?.(edited) ?? true)
        .map((field) => (
          <label key={field.name} class={field.wide ? 'field wide' : 'field'}>
            {field.label}
            <Control
              field={field}
              value={edited[field.name]}
              onInput={(value) => setEdited((last) => ({ ...last, [field.name]: value }))}
            />
          </label>
        ))}
      <button class="primary">{submit}</button>
    </form>
  );
}
