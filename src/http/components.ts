import { z } from 'zod';

export type JsonSchema = z.core.JSONSchema.BaseSchema;

/** Turns zod schemas into OpenAPI's, and collects those that have an `id` under `components.schemas`. */
export class Components {
  readonly schemas: Record<string, unknown> = {};

  /** `input` is what a client may send, before defaults and conversions. */
  convert(schema: z.ZodType, io: 'input' | 'output'): JsonSchema {
    // As a property, a named schema becomes a reference even where it is the whole body.
    const wrapped = z.toJSONSchema(z.object({ root: schema }), {
      io,
      unrepresentable: 'any',
      override: tidy,
    });
    const text = JSON.stringify(wrapped).replaceAll('"#/$defs/', '"#/components/schemas/');
    const { $defs, properties } = JSON.parse(text) as JsonSchema;
    Object.assign(this.schemas, $defs);
    return properties!.root as JsonSchema;
  }
}

/** Drops what zod adds that would only be noise in generated clients. */
function tidy({ jsonSchema }: { jsonSchema: JsonSchema }): void {
  if (jsonSchema.minimum === Number.MIN_SAFE_INTEGER) delete jsonSchema.minimum;
  if (jsonSchema.maximum === Number.MAX_SAFE_INTEGER) delete jsonSchema.maximum;
}
