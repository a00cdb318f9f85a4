import { z } from 'zod';

const text = z.string().min(1, 'must not be empty');

const passwordSettings = z.strictObject({
  mechanism: z.enum(['plain', 'scram-sha-256', 'scram-sha-512']),
  username: text,
  password: text,
});

/** As RFC 7628 allows them. Anything else could break out of its field in the login message. */
const extensions = z
  .record(z.string(), z.string(), 'expected pairs, such as NAME=VALUE,NAME=VALUE')
  .superRefine((pairs, context) => {
    for (const [name, value] of Object.entries(pairs)) {
      const refuse = (message: string): void => context.addIssue({ code: 'custom', message });
      if (!/^[A-Za-z]+$/.test(name) || name === 'auth') refuse('a name must be letters only, and not "auth"');
      else if (!/^[\x20-\x7e]+$/.test(value)) refuse(`the value of ${name} must be printable ASCII`);
    }
  });

function isEndpoint(text: string): boolean {
  if (!URL.canParse(text)) return false;
  const { protocol, username, password } = new URL(text);
  return /^https?:$/.test(protocol) && !username && !password;
}

const oauthSettings = z.strictObject({
  mechanism: z.literal('oauthbearer'),
  tokenUrl: z.string().refine(isEndpoint, 'expected an https:// or http:// URL, with no login in it'),
  /** PEM certificates to trust for the token endpoint, in place of the system's. */
  tokenCaFile: text.optional(),
  clientId: text,
  clientSecret: text,
  scope: text.optional(),
  audience: text.optional(),
  /** Sent to the broker with the token, such as Confluent Cloud's `logicalCluster` and `identityPoolId`. */
  extensions: extensions.default({}),
});

const mskSettings = z.strictObject({
  mechanism: z.literal('aws-msk-iam'),
  region: z.string().regex(/^[a-z]+(-[a-z]+)+-\d+$/, 'expected an AWS region, such as eu-west-1'),
});

/** Kafka spells mechanisms in capitals. With none named, the other keys tell which is meant. */
function withMechanism(section: unknown): unknown {
  if (typeof section !== 'object' || section === null || Array.isArray(section)) return section;
  const { mechanism = 'tokenUrl' in section ? 'oauthbearer' : 'plain' } = section as { mechanism?: unknown };
  return { ...section, mechanism: typeof mechanism === 'string' ? mechanism.toLowerCase() : mechanism };
}

export const saslSettings = z.preprocess(
  withMechanism,
  z.discriminatedUnion('mechanism', [passwordSettings, oauthSettings, mskSettings], {
    error: ({ code }) =>
      code === 'invalid_union'
        ? 'expected plain, scram-sha-256, scram-sha-512, oauthbearer or aws-msk-iam'
        : undefined,
  }),
);

export type SaslSettings = z.output<typeof saslSettings>;
export type OAuthSettings = z.output<typeof oauthSettings>;
