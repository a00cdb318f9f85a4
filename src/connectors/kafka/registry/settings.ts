import { z } from 'zod';

const text = z.string().min(1, 'must not be empty');

/** A login in the URL would be shown by every message that names the registry. */
function isPlainUrl(address: string): boolean {
  return /^https?:\/\/[^\s@?#]+$/i.test(address) && URL.canParse(address);
}

/** The servers of one registry, which Confluent's clients list with commas. */
export function urlsIn(list: string): string[] {
  return list.split(',').map((url) => url.trim());
}

export const schemaRegistrySettings = z
  .strictObject({
    url: z
      .string('is needed for the other settings of the registry')
      .refine(
        (list) => urlsIn(list).every(isPlainUrl),
        'expected http://HOST or https://HOST, perhaps with a path, and with no login in it',
      ),
    username: text.optional(),
    password: text.optional(),
    /** Sent as a bearer token. */
    token: z
      .string()
      .trim()
      .regex(/^[!-~]+$/, 'must be printable ASCII, with no space')
      .optional(),
    /** PEM certificates to trust in place of the system's. */
    caFile: text.optional(),
    /** A PEM client certificate and its key, for mutual TLS. */
    certFile: text.optional(),
    keyFile: text.optional(),
  })
  .superRefine(({ url, username, password, token, caFile, certFile, keyFile }, context) => {
    const refuse = (message: string): void => context.addIssue({ code: 'custom', message });
    if (Boolean(username) !== Boolean(password)) refuse('username and password go together');
    if (username && token) refuse('give either a username or a token');
    if (Boolean(certFile) !== Boolean(keyFile)) refuse('certFile and keyFile go together');
    if ((caFile ?? certFile) && urlsIn(url).some((each) => /^http:/i.test(each)))
      refuse('caFile and certFile need an https:// URL');
  });

export type SchemaRegistrySettings = z.output<typeof schemaRegistrySettings>;
