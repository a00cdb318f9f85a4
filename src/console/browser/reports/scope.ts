import type { Caller } from '../../shapes.js';
import { type Answer, useAnswer } from '../answers.js';
import { type Query, request, withQuery } from '../api.js';
import type { Series } from '../parts/bars.js';
import type { Field } from '../parts/query-form.js';

/** The fields that every report has. A partner's key implies its partner. */
export function scopeFields({ role }: Caller): Field[] {
  return [
    { name: 'from', label: 'From (UTC)', isDate: true },
    { name: 'to', label: 'Before (UTC)', isDate: true },
    { name: 'partner', label: 'Partner', placeholder: 'All', when: () => role !== 'partner' },
  ];
}

/** A report with the graph, and the same as one would see it without. */
export interface Levels<Report> {
  person: Report;
  device: Report;
}

export const LEVEL_SERIES: Series[] = [
  { name: 'By person', tone: 'people' },
  { name: 'By device', tone: 'devices' },
];

export function useLevels<Report>(report: string, query: Query): Answer<Levels<Report>> {
  return useAnswer(withQuery(report, query), async (signal) => {
    const at = (level: string): Promise<Report> =>
      request(withQuery(`reports/${report}`, { ...query, level }), { signal });
    const [person, device] = await Promise.all([at('person'), at('device')]);
    return { person, device };
  });
}

/** The label of a row whose events lack the field. */
export const NO_KEY = '(none)';
