import { type Context, resource } from '../context.js';
import type { Feature, Placement, Task } from '../feature.js';
import { usesKafka } from '../settings/schema.js';

/** Null where none is set. It connects at first use. */
const schemaRegistryOf = resource(
  async ({ settings }) => {
    const { schemaRegistry } = settings.kafka;
    if (!schemaRegistry) return null;
    const { SchemaRegistry } = await import('../../connectors/kafka/registry/client.js');
    const { RegistryConnection } = await import('../../connectors/kafka/registry/connection.js');
    return new SchemaRegistry(new RegistryConnection(schemaRegistry));
  },
  (registry) => registry?.close(),
);

export const schemaCacheOf = resource(async (context) => {
  const { SchemaCache } = await import('../../connectors/kafka/registry/schemas.js');
  return new SchemaCache(await schemaRegistryOf(context), context.settings.ingest.maxRecordBytes);
});

/**
 * Throws a `UserError` or `Unavailable`, with the cause, unless the registry can be reached and read, or none is set.
 * It changes nothing.
 */
export async function checkSchemaRegistry(context: Context): Promise<void> {
  await (await schemaRegistryOf(context))?.check();
}

const readers: Omit<Placement, 'name'> = {
  roles: ['consumer', 'reports'],
  enabled: (settings) => usesKafka(settings) && settings.kafka.schemaRegistry !== undefined,
};

/** A refusal ends the process at its start, and not at the first record with a schema. */
const reaching: Task = {
  name: 'reach_schema_registry',
  ...readers,
  async run(context, signal) {
    const registry = (await schemaRegistryOf(context))!;
    // A registry that is silent must not hold up a stop.
    signal.addEventListener('abort', registry.close);
    await registry.check();
  },
};

export const schemaRegistryFeature: Feature = {
  tasks: [reaching],
  checks: [{ name: 'schema_registry', ...readers, run: checkSchemaRegistry }],
};
