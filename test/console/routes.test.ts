import { readFileSync } from 'node:fs';
import { expect, onTestFinished, test } from 'vitest';
import { ASSETS } from '../../src/console/assets.js';
import { startTestServer } from '../support/server.js';

async function serve(settings = {}) {
  const server = await startTestServer(settings);
  onTestFinished(() => server.close());
  return server;
}

test('the files need no key, and allow nothing inline or from elsewhere', async () => {
  const server = await serve({ access: { keys: [{ key: 'news-key', role: 'partner', partner: 'news' }] } });
  for (const { path, contentType } of ASSETS) {
    const { status, headers } = await server.get(path);
    expect([status, headers.get('content-type')?.split(';')[0]]).toEqual([200, contentType]);
    expect(headers.get('content-security-policy')).toMatch(/^default-src 'none'.*frame-ancestors 'none'/);
    expect(headers.get('content-security-policy')).not.toMatch(/unsafe|\*|:/);
  }
  expect((await server.get('/caller', { key: 'news-key' })).body).toEqual({
    role: 'partner',
    partner: 'news',
  });
});

test('the bundle comes with its libraries’ licences', () => {
  const licences = readFileSync('dist/console/public/licenses.txt', 'utf8').split('\n');
  expect(licences).toEqual(expect.arrayContaining(['cytoscape', 'cytoscape-fcose', 'preact']));
});

test('/reports/events counts by outcome and reason', async () => {
  const server = await serve();
  expect((await server.get('/reports/events')).body).toMatchObject({ accepted: 0, rejected: 0, reasons: [] });
  const late = { ids: { cookie: 'a' }, time: 'soon' };
  await server.post('/events', [{ ids: { cookie: 'a' } }, late, late, { ids: { cookie: 'undefined' } }]);
  expect((await server.get('/reports/events')).body).toMatchObject({ accepted: 1, filtered: 1, rejected: 2 });
  expect((await server.get('/reports/events?format=csv')).text.trim().split(/\r?\n/)).toEqual([
    'outcome,reason,events',
    'accepted,,1',
    'rejected,invalid_time,2',
    'filtered,no_identifier,1',
  ]);
});
