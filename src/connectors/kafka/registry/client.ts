import { z } from 'zod';
import { Problem } from '../../../events/outcome.js';
import { Unavailable } from '../../../support/errors.js';
import type { Answer, RegistryConnection } from './connection.js';
import type { SchemaId } from './framing.js';

export interface RegisteredSchema {
  /** `AVRO`, `PROTOBUF` or `JSON`, unless the registry has a plug-in. */
  type: string;
  text: string;
  /** The texts of all that it refers to, each after those that it refers to in turn. */
  references: string[];
  /** Its producers encrypt fields, or the whole record. */
  isEncrypted: boolean;
}

const rules = z.array(z.object({ type: z.string().nullish(), disabled: z.boolean().nullish() })).nullish();

const schemaAnswer = z.object({
  schema: z.string(),
  schemaType: z.string().nullish(),
  references: z.array(z.object({ subject: z.string(), version: z.int() })).nullish(),
  ruleSet: z.object({ domainRules: rules, encodingRules: rules }).nullish(),
});
type SchemaAnswer = z.output<typeof schemaAnswer>;

const errorAnswer = z.object({ error_code: z.int() });
const typesAnswer = z.array(z.string()).nonempty();

/** No such subject, version or schema; and a schema or a version that the registry can't make sense of. */
const NOT_FOUND_CODES = new Set([40401, 40402, 40403, 42201, 42202]);
const LARGEST_ID = 2 ** 31 - 1;
const MAX_REFERENCES = 1000;

/** Reads schemas through Confluent's API. Methods throw only `Unavailable` or `UserError`. */
export class SchemaRegistry {
  /** Asked for, and not yet answered for a failure. */
  private failing: SchemaId | undefined;

  constructor(private readonly connection: RegistryConnection) {}

  /** A problem only where the registry itself says that it lacks the schema, or one that it refers to. */
  async schema(id: SchemaId): Promise<RegisteredSchema | Problem> {
    try {
      const schema = await this.withReferences(id);
      if (this.failing === id) this.failing = undefined;
      return schema;
    } catch (error) {
      this.failing = id;
      throw error;
    }
  }

  /** Throws, with the cause, unless schemas can be read now. It changes nothing in the registry. */
  async check(): Promise<void> {
    await this.confirmRegistry();
    // A registry can list its types while its storage is down.
    if (this.failing !== undefined) await this.schema(this.failing);
  }

  /** Ends the requests that are under way, as an outage. */
  readonly close = (): void => this.connection.close();

  private async withReferences(id: SchemaId): Promise<RegisteredSchema | Problem> {
    const path = typeof id === 'number' ? `/schemas/ids/${id}` : `/schemas/guids/${id}`;
    const main = typeof id === 'number' && id > LARGEST_ID ? null : await this.schemaAt(path);
    if (!main) return new Problem('unknown_schema', `The registry has no schema ${id}.`);

    const references: string[] = [];
    const seen = new Set<string>();
    const follow = async (schema: SchemaAnswer): Promise<Problem | null> => {
      for (const { subject, version } of schema.references ?? []) {
        // A version that was deleted softly still serves those that refer to it.
        const path = `/subjects/${encodeURIComponent(subject)}/versions/${version}?deleted=true`;
        if (seen.has(path)) continue;
        if (seen.add(path).size > MAX_REFERENCES)
          return new Problem('invalid_schema', `Schema ${id} has over ${MAX_REFERENCES} references.`);
        const referred = await this.schemaAt(path);
        if (!referred) {
          const name = `version ${version} of ${JSON.stringify(subject.slice(0, 200))}`;
          return new Problem('unknown_schema', `Schema ${id} refers to ${name}, which the registry lacks.`);
        }
        const problem = await follow(referred);
        if (problem) return problem;
        references.push(referred.schema);
      }
      return null;
    };
    const type = main.schemaType ?? 'AVRO';
    // JSON says what it is by itself.
    const problem = type === 'JSON' ? null : await follow(main);
    return problem ?? { type, text: main.schema, references, isEncrypted: isEncrypted(main) };
  }

  private async schemaAt(path: string): Promise<SchemaAnswer | null> {
    const answer = await this.connection.get(path);
    const schema = answer.status === 200 && schemaAnswer.safeParse(answer.body).data;
    if (schema) return schema;
    const code = errorAnswer.safeParse(answer.body).data?.error_code;
    if (code !== undefined && NOT_FOUND_CODES.has(code)) return null;
    // A registry that knows no GUIDs says no more than this. So does one that is asked under a wrong path.
    if (answer.status !== 404 || (code === undefined && !path.startsWith('/schemas/guids/')))
      throw noRegistry(answer, path);
    await this.confirmRegistry();
    return null;
  }

  private async confirmRegistry(): Promise<void> {
    const path = '/schemas/types';
    const answer = await this.connection.get(path);
    if (answer.status !== 200 || !typesAnswer.safeParse(answer.body).success) throw noRegistry(answer, path);
  }
}

function isEncrypted({ ruleSet }: SchemaAnswer): boolean {
  const all = [...(ruleSet?.domainRules ?? []), ...(ruleSet?.encodingRules ?? [])];
  return all.some(({ type, disabled }) => type?.startsWith('ENCRYPT') && !disabled);
}

/** An outage, since a gateway answers so too while the registry behind it is away. */
function noRegistry({ url, status }: Answer, path: string): Unavailable {
  return new Unavailable(
    'schema_registry',
    `${url} doesn't answer as a schema registry does: ${path} gave ${status === 200 ? 'something else' : status}. ` +
      "Check KAFKA_SCHEMA_REGISTRY_URL. Apicurio's ends in /apis/ccompat/v6 or v7.",
  );
}
