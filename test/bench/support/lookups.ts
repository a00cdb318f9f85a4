import { fork } from 'node:child_process';
import { once } from 'node:events';
import { openStore } from '../../../src/graph/store/open.js';
import { GraphWriter } from '../../../src/graph/write/graph-writer.js';
import { Random } from '../../../src/support/random.js';
import { spawnServer } from '../../support/cli.js';
import type { Bench } from '../harness.js';
import { toObservation, Workload } from '../workload.js';
import { httpLoad } from './http-load.js';

const SECRET = 'benchmark';
const CONNECTIONS = 32;
/** Just enough cookies to be a hub too, so that both logins take the same code. */
const FEW_COOKIES = 1100;

interface Setup {
  /** Without it, the store is embedded. */
  neo4jUri?: string;
  baseline: string;
  target: number;
  warmSeconds: number;
}

/** Random lookups over the workload against a baseline, then the requests that come near a very busy login. */
export async function measureLookups(bench: Bench, { neo4jUri, baseline, target, warmSeconds }: Setup) {
  const dir = bench.scratch();
  const workload = new Workload(bench.scaled(500_000));
  const manyCookies = Math.max(bench.scaled(150_000), FEW_COOKIES);
  const store = await openStore({
    location: neo4jUri ? { kind: 'neo4j', uri: neo4jUri } : { kind: 'embedded', dir },
    secret: SECRET,
  });
  const writer = new GraphWriter(store);
  for (const batch of workload.observations(50_000)) await writer.observe(batch);
  await writer.observe([...loginWith('many', manyCookies), ...loginWith('few', FEW_COOKIES)]);
  await store.backend.close();

  const env = { DEVICEGRAPH_SECRET: SECRET, ...(neo4jUri && { NEO4J_URI: neo4jUri }) };
  const server = await spawnServer(['--data', dir], { env });
  bench.defer(() => server.stop());
  const plain = fork(new URL('express-baseline.ts', import.meta.url), { env });
  bench.defer(() => plain.kill());
  const [plainUrl] = await once(plain, 'message');

  const random = new Random(1);
  const paths = Array.from(
    { length: workload.people },
    (_, person) => `/person/${workload.cookieOf(person)}`,
  );
  const load = (url: string, seconds: number) =>
    httpLoad(url, { connections: CONNECTIONS, seconds, path: () => random.pick(paths) });
  for (const url of [server.url, plainUrl]) await load(url, warmSeconds);
  const rounds = await bench.sideBySide({
    product: () => load(server.url, 4),
    baseline: () => load(plainUrl, 4),
  });
  const samples = (figure: 'perSecond' | 'p99Ms') => ({
    product: rounds.product.map((round) => round[figure]),
    baseline: rounds.baseline.map((round) => round[figure]),
  });
  bench.ratio(
    `GET /person against ${baseline}`,
    { ...samples('perSecond'), unit: 'a second' },
    { atLeast: target },
  );
  bench.ratio('Its p99 latency', { ...samples('p99Ms'), unit: 'ms' });

  console.log(`A login with ${manyCookies} cookies against one with ${FEW_COOKIES}, by median latency:`);
  for (const template of [
    '/person/user@news:LOGIN',
    '/person/cookie:LOGIN-7',
    '/person/user@news:LOGIN?minConfidence=1',
    '/person/user@news:LOGIN/graph',
    '/explain?a=cookie:LOGIN-7&b=email:LOGIN@example.com',
  ]) {
    const latency = (login: string) => async () => {
      const path = () => template.replaceAll('LOGIN', login);
      return (await httpLoad(server.url, { connections: 1, seconds: 0.5, path })).medianMs;
    };
    await latency('few')();
    const { many, few } = await bench.sideBySide({ many: latency('many'), few: latency('few') });
    bench.ratio(`GET ${template}`, { product: many, baseline: few, unit: 'ms' }, { atMost: 1.5 });
  }
}

function loginWith(user: string, cookies: number) {
  const others = Array.from({ length: cookies }, (_, index) => ({ cookie: `${user}-${index}` }));
  return [{ email: `${user}@example.com` }, ...others].map((other) =>
    toObservation({ ids: { user, ...other }, time: Date.UTC(2025, 1, 1), partner: 'news' }),
  );
}
