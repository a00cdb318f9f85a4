import type { TargetedEvent, VNode } from 'preact';
import { useState } from 'preact/hooks';
import { useAction } from '../answers.js';
import { request } from '../api.js';
import { Card } from '../parts/layout.js';
import { Failure } from '../parts/states.js';
import { goTo } from '../place.js';

export function Upload(): VNode {
  const [unit, setUnit] = useState('percent');
  const action = useAction();

  function submit(event: TargetedEvent<HTMLFormElement>): void {
    event.preventDefault();
    const body = new FormData(event.currentTarget);
    action.run(async () => {
      const answer = await request<{ 'job-id': string }>('lookalike/extend-audience', {
        method: 'POST',
        body,
      });
      goTo('lookalikes', { job: answer['job-id'] });
    });
  }
  const range = unit === 'percent' ? { min: 0.001, max: 100, step: 'any' } : { min: 1 };
  return (
    <Card
      title="New audience"
      note="Seeds are the people you already have: text files with one identifier a line."
    >
      <form class="fields" onSubmit={submit}>
        <label class="field wide">
          Seed files
          <input type="file" name="seeds" multiple required />
        </label>
        <label class="field">
          Size
          <input type="number" name={unit} defaultValue="10" required {...range} />
        </label>
        <label class="field">
          In
          <select value={unit} onChange={(event) => setUnit(event.currentTarget.value)}>
            <option value="percent">% of people</option>
            <option value="size">People</option>
          </select>
        </label>
        <button class="primary" aria-busy={action.busy}>
          Find lookalikes
        </button>
      </form>
      <Failure message={action.error?.message} />
    </Card>
  );
}
