import { setTimeout as sleep } from 'node:timers/promises';
import { rightText } from '../../src/connectors/kafka/right.js';
import { neededRights } from '../../src/connectors/kafka/rights.js';
import type { KafkaSettings } from '../../src/connectors/kafka/settings.js';
import { PROCESS_ROLES } from '../../src/runtime/settings/schema.js';
import type { KafkaServer } from '../../scripts/stack/kafka.js';
import { Acls } from '../connectors/kafka/acls.js';
import { Issuer } from '../connectors/kafka/login/issuer.js';
import type { Rig } from './rig.js';
import { until } from './until.js';

/** The service as a user who logs in by short-lived tokens, and has the least rights. */
export interface TokenUser {
  issuer: Issuer;
  acls: Acls;
  /** For the `kafka` section. */
  login: object;
}

const USER = 'chaos';
const TOKEN_LIFE_SECONDS = 8;

export async function tokenUser(
  { broker, secure }: KafkaServer,
  settings: KafkaSettings,
): Promise<TokenUser> {
  const issuer = await new Issuer(secure!.issuer).start();
  issuer.lifeSeconds = TOKEN_LIFE_SECONDS;
  const acls = new Acls([broker], USER);
  await acls.grant(...neededRights(settings, PROCESS_ROLES));
  return { issuer, acls, login: { brokers: [secure!.saslBroker], sasl: issuer.sasl(USER) } };
}

export async function tokenOutage(rig: Rig, times: number): Promise<string> {
  const { issuer } = rig.user!;
  for (let round = 0; round < times; round++) {
    await rig.writers[0]!.working();
    await issuer.stop();
    await sleep(TOKEN_LIFE_SECONDS * 1000);
    for (const instance of rig.instances) {
      await until('/readyz names kafka', async () =>
        (await instance.status('/readyz')).text.includes('kafka'),
      );
    }
    await issuer.start();
    await rig.ready();
  }
  return `outages past the tokens' expiry: ${times}, with ${issuer.tokens.length} tokens in all`;
}

export async function rightsWithdrawn(rig: Rig, times: number): Promise<string> {
  const { acls } = rig.user!;
  const { settings } = rig.client!;
  const rights = neededRights(settings, ['consumer']);
  const ofReports = neededRights(settings, ['reports']).map(rightText);
  for (let round = 0; round < times; round++) {
    const right = rights[round % rights.length]!;
    const victims = ofReports.includes(rightText(right)) ? rig.instances : rig.writers;
    await rig.writers[0]!.working();
    const endings = victims.map((victim) => victim.ending());
    await acls.withdraw(right);
    for (const { code, stderr } of await Promise.all(endings)) {
      if (code !== 1 || !stderr.includes(rightText(right)))
        rig.complaints.push(
          `without ${rightText(right)}, a process exited with ${code}:\n${stderr.slice(-3000)}`,
        );
    }
    await acls.grant(right);
    await Promise.all(victims.map((victim) => victim.start()));
    await rig.ready();
  }
  return `rights withdrawn, named and given back: ${times}`;
}
