import { z } from 'zod';
import { compareText, namespaceOf, splitIdentifier } from './identifier.js';
import type { LinkKind } from './model.js';

export type IdentifierKind = 'profile' | 'device';

export interface TypeRule {
  name: string;
  kind: IdentifierKind;
  scope: 'global' | 'partner';
  /** Most values of this type in one person; null for no limit. */
  limit: number | null;
  /** Most links of one kind to one type before an identifier of this type is a hub; null for no limit. */
  maxLinks: number | null;
  normalize: 'none' | 'lowercase' | 'email' | 'phone';
}

/** The rules with every default filled in. Plain data, as the store records it. */
export interface Rules {
  /** Strongest first. */
  types: TypeRule[];
  /** `maxLinks` of the types that are not listed. */
  unlistedMaxLinks: number | null;
  contested: 'newest' | 'oldest';
  minConfidence: number;
  maxIdentifiers: number | null;
  /** Most values of one profile type that an identifier may be linked to before it is shared; null for no limit. */
  maxProfiles: number | null;
  /** Most types (per partner for a scoped type) that an identifier may be linked to before it is shared; null for no limit. */
  maxTypes: number | null;
  /** Among a person's members of its strongest type, the one that names it. */
  label: 'smallest' | 'oldest';
}

/** A type as it applies to one identifier. A lower position is stronger; unlisted types share the last one. */
export interface IdentifierType extends TypeRule {
  position: number;
  listed: boolean;
}

/** `type:` or `type@partner:`, with the names of the tallies that count links to it. */
export interface Namespace {
  name: string;
  type: IdentifierType;
  tallies: Record<LinkKind, string>;
}

/** What a type name may be, once in lower case. */
export const TYPE_NAME = /^[\p{L}\p{N}_][\p{L}\p{N}_. -]{0,63}$/u;

const DEFAULT_MAX_LINKS = { profile: 1000, device: 100 };
const bound = z.int().positive().nullable();

const typeSchema = z
  .strictObject({
    name: z
      .string()
      .trim()
      .toLowerCase()
      .regex(TYPE_NAME, 'use letters, digits, "_", "." and "-", at most 64'),
    kind: z.enum(['profile', 'device']),
    scope: z.enum(['global', 'partner']).default('global'),
    limit: bound.default(null),
    maxLinks: bound.optional(),
    normalize: z.enum(['none', 'lowercase', 'email', 'phone']).default('none'),
  })
  .transform(({ maxLinks, ...type }): TypeRule => ({
    ...type,
    maxLinks: maxLinks === undefined ? DEFAULT_MAX_LINKS[type.kind] : maxLinks,
  }));

const DEFAULT_TYPES: z.input<typeof typeSchema>[] = [
  { name: 'user', kind: 'profile', scope: 'partner', limit: 1 },
  { name: 'email', kind: 'profile', limit: 5, normalize: 'email' },
  { name: 'phone', kind: 'profile', limit: 5, normalize: 'phone' },
  { name: 'idfa', kind: 'device', limit: 50, normalize: 'lowercase' },
  { name: 'gaid', kind: 'device', limit: 50, normalize: 'lowercase' },
  { name: 'idfv', kind: 'device', limit: 50, normalize: 'lowercase' },
  { name: 'ctv', kind: 'device', limit: 50 },
  { name: 'device', kind: 'device', limit: 50 },
  { name: 'cookie', kind: 'device' },
];

const fields = {
  types: z
    .array(typeSchema)
    .min(1)
    .refine((types) => new Set(types.map(({ name }) => name)).size === types.length, 'a type is listed twice')
    .prefault(DEFAULT_TYPES),
  unlistedMaxLinks: bound.default(DEFAULT_MAX_LINKS.device),
  contested: z.enum(['newest', 'oldest']).default('newest'),
  minConfidence: z.number().min(0).max(1).default(0.8),
  maxIdentifiers: bound.default(500),
  maxProfiles: bound.default(20),
  maxTypes: bound.default(500),
  label: z.enum(['smallest', 'oldest']).default('smallest'),
};

const fullSchema = z.strictObject(fields, {
  error: ({ code }) => (code === 'invalid_type' ? 'expected "plain" or a mapping of rules' : undefined),
});

/** Rules as a user writes them: `plain`, or the settings that differ from the defaults. */
export type RulesInput = 'plain' | z.input<typeof fullSchema>;

const PLAIN: RulesInput = {
  types: DEFAULT_TYPES.map((type) => ({ ...type, limit: null, maxLinks: null })),
  unlistedMaxLinks: null,
  maxIdentifiers: null,
  maxProfiles: null,
  maxTypes: null,
};

export const rulesSchema: z.ZodType<Rules> = z.preprocess(
  (input) => (input === 'plain' ? PLAIN : input),
  fullSchema,
);

/** Fills in the defaults. Throws a ZodError that lists every problem. */
export function parseRules(input: RulesInput = {}): Rules {
  return rulesSchema.parse(input);
}

/** What the same input meant before `maxProfiles`, `maxTypes` and the device limits, and still means to a store that was made then. */
export function parseFormerRules(input: RulesInput): Rules {
  if (input === 'plain') return parseRules(input);
  const types = DEFAULT_TYPES.map((type) => (type.kind === 'device' ? { ...type, limit: null } : type));
  return parseRules({ types, maxProfiles: null, maxTypes: null, ...input });
}

/** Bounds the memo below, since unlisted types and partners come from events. */
const MAX_REMEMBERED_NAMESPACES = 10_000;

/** Answers questions about identifiers under one set of rules. */
export class RuleBook {
  private readonly byName: Map<string, IdentifierType>;
  private readonly byNamespace = new Map<string, Namespace>();

  constructor(readonly rules: Rules) {
    this.byName = new Map(
      rules.types.map((type, position) => [type.name, { ...type, position, listed: true }]),
    );
  }

  /** The type with this lower-case name. One that is not listed is the weakest device type. */
  typeNamed(name: string): IdentifierType {
    return (
      this.byName.get(name) ?? {
        name,
        kind: 'device',
        scope: 'global',
        limit: null,
        maxLinks: this.rules.unlistedMaxLinks,
        normalize: 'none',
        position: this.rules.types.length,
        listed: false,
      }
    );
  }

  typeOf(id: string): IdentifierType {
    return this.namespaceOf(id).type;
  }

  /** Its texts are made once, which makes them cheap to use as object keys. */
  namespaceOf(id: string): Namespace {
    const name = namespaceOf(id);
    let namespace = this.byNamespace.get(name);
    if (!namespace) {
      if (this.byNamespace.size >= MAX_REMEMBERED_NAMESPACES) this.byNamespace.clear();
      const tallies = { deterministic: `d ${name}`, probabilistic: `p ${name}` };
      namespace = { name, type: this.typeNamed(splitIdentifier(name).type), tallies };
      this.byNamespace.set(name, namespace);
    }
    return namespace;
  }

  /** Strongest type first, then text. */
  readonly compare = (a: string, b: string): number =>
    this.typeOf(a).position - this.typeOf(b).position || compareText(a, b);
}
