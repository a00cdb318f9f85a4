import { messageOf, Unavailable, UserError } from '../../../support/errors.js';
import type { Token, TokenSource } from './token-cache.js';

/** Not a dependency, since it brings much of the AWS SDK. */
export const SIGNER_PACKAGE: string = 'aws-msk-iam-sasl-signer-js';

export interface Signer {
  /** Signs with the credentials of AWS's default chain. `expiryTime` is in epoch milliseconds. */
  generateAuthToken(options: { region: string }): Promise<{ token: string; expiryTime: number }>;
}

/** Tokens for Amazon MSK's IAM. Its errors have no `cause`, which kafkajs would keep in their place. */
export function mskIam(region: string, load: () => Promise<Signer> = loadSigner): TokenSource {
  let hasWorked = false;
  return async (): Promise<Token> => {
    const signer = await load();
    try {
      const { token, expiryTime } = await signer.generateAuthToken({ region });
      hasWorked = true;
      return { value: token, expiresAt: expiryTime };
    } catch (error) {
      // The chain reports a credential service that is down just as it does one that was never set up.
      if (hasWorked) throw new Unavailable('kafka', `AWS gives no credentials for MSK: ${messageOf(error)}`);
      throw new UserError(
        'kafka_login_refused',
        `AWS gave no credentials for MSK. Give this process a role, a profile or keys (${messageOf(error)})`,
      );
    }
  };
}

async function loadSigner(): Promise<Signer> {
  try {
    return (await import(SIGNER_PACKAGE)) as Signer;
  } catch (error) {
    const { code = messageOf(error) } = error as NodeJS.ErrnoException;
    throw new UserError(
      'kafka_signer_missing',
      `The mechanism aws-msk-iam needs AWS's signer. Where devicegraph is installed, run: npm install ${SIGNER_PACKAGE} (${code})`,
    );
  }
}
