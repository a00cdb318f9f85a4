import { isDeepStrictEqual } from 'node:util';
import { Ajv2020 } from 'ajv/dist/2020.js';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { native } from '../../src/events/formats/native.js';
import type { JsonObject } from '../../src/events/json.js';
import type { JsonSchema } from '../../src/http/components.js';
import { openApiDocument } from '../../src/http/openapi.js';
import { eventRoutes } from '../../src/http/routes/events.js';
import { CONTEXT, readerWith } from '../events/support.js';
import { checkProperty } from '../support/property.js';

const { components } = openApiDocument(eventRoutes) as { components: { schemas: { Event: JsonSchema } } };
const isDocumented = new Ajv2020({ strict: false }).compile({ ...components.schemas.Event, components });
const reader = readerWith();

/** The paths of the properties that a schema names, such as `traits` and `traits.age`. */
function pathsOf({ properties = {}, anyOf = [] }: JsonSchema): string[] {
  const own = Object.entries(properties as Record<string, JsonSchema>).flatMap(([name, schema]) => [
    name,
    ...pathsOf(schema).map((path) => `${name}.${path}`),
  ]);
  return [...own, ...anyOf.flatMap(pathsOf)];
}

const FIELDS = pathsOf(components.schemas.Event);

test('the document names exactly the fields that the reader looks at', () => {
  const looked = new Set<string>();
  const watched = (prefix: string): JsonObject =>
    new Proxy({} as JsonObject, {
      get(_, name: string) {
        const path = prefix + name;
        looked.add(path);
        // Any other field is absent, so that the reader goes on to a fallback if it has one.
        const isObject = path === 'ids' || FIELDS.some((field) => field.startsWith(`${path}.`));
        return isObject ? watched(`${path}.`) : undefined;
      },
    });
  native.read(watched(''), { settings: reader.settings, listedTypes: new Set() });
  expect([...looked].toSorted()).toEqual(FIELDS.toSorted());
});

/** A schema says nothing of what text holds, so this text suits its field, and only the form can be at fault. */
function formsFor(field: string): fc.Arbitrary<unknown> {
  const fraction = fc.integer({ min: 1, max: 99 }).map((hundredths) => hundredths / 100);
  const text = field === 'country' ? fc.constantFrom('us', 'Germany') : fraction.map(String);
  const scalar = fc.oneof(fc.constant(null), fc.boolean(), fraction, fc.integer({ min: 2, max: 130 }), text);
  const member = fc.oneof({ weight: 4, arbitrary: scalar }, fc.constantFrom([], {}));
  const object = fc.record({ value: member, confidence: member, other: member }, { requiredKeys: [] });
  const element = fc.oneof(member, object);
  return fc.oneof(scalar, object, fc.array(element, { maxLength: 2 }));
}

/** Two identifiers, so that there is a link for a confidence to show on. */
const PLAIN = { ids: { idfa: 'a', gaid: 'b' } };

function eventWith(field: string, value: unknown): JsonObject {
  const [name, inner] = field.split('.') as [string, string?];
  if (!inner) return { ...PLAIN, [name]: value };
  return { ...PLAIN, [name]: { ...(name === 'ids' && PLAIN.ids), [inner]: value } };
}

/** What the reader does with one field. It passes over a country or a trait that it can't read. */
function treatmentOf(event: JsonObject): 'rejected' | 'ignored' | 'read' {
  const outcome = reader.read(JSON.stringify(event), CONTEXT);
  if (outcome.status === 'rejected') return 'rejected';
  return isDeepStrictEqual(outcome, reader.read(JSON.stringify(PLAIN), CONTEXT)) ? 'ignored' : 'read';
}

/** Producers may use these names for anything, so the reader passes over what it can't use. */
const FREE_FORM = ['timestamp', 'sameAs'];
const CHECKED = [...FIELDS.filter((field) => !FREE_FORM.includes(field)), 'ids.cookie'];

test.each(CHECKED)('the document and the reader take the same forms of %s', (field) => {
  checkProperty(
    fc.property(formsFor(field), (value) => {
      const event = eventWith(field, value);
      const treatment = treatmentOf(event);
      // Null says that a field is absent, and a list or an object may hold nothing to read.
      if (treatment === 'ignored' && typeof value === 'object') {
        if (value === null) expect(isDocumented(event)).toBe(true);
        else if (isDocumented(event)) expect(['traits', 'ids.cookie']).toContain(field);
      } else {
        expect(isDocumented(event)).toBe(treatment === 'read');
      }
    }),
    { numRuns: field.startsWith('ids') ? 2000 : 200 },
  );
});
