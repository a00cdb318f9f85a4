import { createRequire } from 'node:module';
import { join } from 'node:path';
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest';
import { mskIam, SIGNER_PACKAGE } from '../../../../src/connectors/kafka/login/msk-iam.js';
import { MINUTE } from '../../../../src/support/duration.js';
import { Unavailable } from '../../../../src/support/errors.js';
import { scratchDir } from '../../../support/cli.js';

function isInstalled(): boolean {
  try {
    return Boolean(createRequire(import.meta.url).resolve(SIGNER_PACKAGE));
  } catch {
    return false;
  }
}

describe("Amazon MSK's IAM", () => {
  // With these, AWS's credential chain ends at its first step, and contacts nobody. AWS_PROFILE would skip that step.
  beforeEach(() => {
    for (const name of Object.keys(process.env)) if (name.startsWith('AWS_')) vi.stubEnv(name, undefined);
    vi.stubEnv('AWS_ACCESS_KEY_ID', 'MADEUPKEY');
    vi.stubEnv('AWS_SECRET_ACCESS_KEY', 'made-up-secret');
    vi.stubEnv('AWS_EC2_METADATA_DISABLED', 'true');
    vi.stubEnv('AWS_CONFIG_FILE', join(scratchDir(), 'absent'));
    vi.stubEnv('AWS_SHARED_CREDENTIALS_FILE', join(scratchDir(), 'absent'));
  });
  afterEach(() => void vi.unstubAllEnvs());

  it.runIf(!isInstalled())('says what to install', async () => {
    await expect(mskIam('eu-west-1')()).rejects.toMatchObject({
      code: 'kafka_signer_missing',
      message: expect.stringContaining('npm install aws-msk-iam-sasl-signer-js'),
    });
  });

  it.runIf(isInstalled())("gets a token for the region from AWS's signer", async () => {
    const before = Date.now();
    const { value, expiresAt } = await mskIam('eu-west-1')();
    const { host, searchParams } = new URL(Buffer.from(value, 'base64url').toString());
    expect(host).toBe('kafka.eu-west-1.amazonaws.com');
    expect(searchParams.get('X-Amz-Credential')).toMatch(/^MADEUPKEY\/\d+\/eu-west-1\/kafka-cluster\//);
    expect(expiresAt).toBeGreaterThan(before + 14 * MINUTE);
    expect(expiresAt).toBeLessThanOrEqual(Date.now() + 15 * MINUTE);
  });

  it('takes a want of credentials for a fault in the set-up, and for an outage once there were some', async () => {
    const generateAuthToken = vi.fn().mockRejectedValue(new Error('Could not load credentials'));
    const getToken = mskIam('eu-west-1', async () => ({ generateAuthToken }));
    await expect(getToken()).rejects.toMatchObject({ code: 'kafka_login_refused' });
    generateAuthToken.mockResolvedValueOnce({ token: 'signed', expiryTime: 5 });
    expect(await getToken()).toEqual({ value: 'signed', expiresAt: 5 });
    await expect(getToken()).rejects.toBeInstanceOf(Unavailable);
  });
});
