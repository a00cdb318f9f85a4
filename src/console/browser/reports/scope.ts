import type { Caller } from '../../shapes.js';
import type { Field } from '../parts/query-form.js';

/** The fields that every report has. A partner's key implies its partner. */
export function scopeFields({ role }: Caller): Field[] {
  return [
    { name: 'from', label: 'From (UTC)', isDate: true },
    { name: 'to', label: 'Before (UTC)', isDate: true },
    { name: 'partner', label: 'Partner', placeholder: 'All', when: () => role !== 'partner' },
  ];
}

/** The label of a row whose events lack the field. */
export const NO_KEY = '(none)';
