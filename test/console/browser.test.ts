import { readFileSync } from 'node:fs';
import type { Browser, Locator, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { familyTablet } from '../../examples/demo/stories.js';
import { trainJob } from '../../src/runtime/features/lookalike.js';
import { runJobHere } from '../../src/runtime/run-job.js';
import { plantedWorld, START } from '../analytics/lookalike/world.js';
import { correct } from '../graph/read/support.js';
import { startTestServer, type TestServer } from '../support/server.js';
import { lacksTool } from '../support/tools.js';
import { drawnElements, launchChromium } from './chromium.js';

const MARKUP = `<img src=x onerror="alert(1)">&amp; a/b?c=d#e%41+'`;
const LONG = 'x'.repeat(1000);
const REFUSED = JSON.stringify(['device:family-tablet', 'user@news:parent', 'deterministic']);
const AD = { campaign: MARKUP, channel: 'social' };

const EVENTS = [
  ...familyTablet(START),
  { ids: { user: MARKUP, cookie: [MARKUP, '__proto__', LONG] }, time: START },
  { ids: { cookie: MARKUP }, time: START + 1000, action: 'impression', ...AD },
  { ids: { cookie: LONG }, time: START + 2000, action: 'impression', ...AD },
  { ids: { cookie: LONG }, time: START + 3000, action: 'click', ...AD },
  { ids: { cookie: MARKUP }, time: START + 4000, action: 'conversion', value: 70 },
  { ids: { cookie: 'late' }, time: 'soon' },
];

describe.skipIf(lacksTool('chromium'))('the console in Chromium', () => {
  let browser: Browser;
  let server: TestServer;
  beforeAll(async () => {
    [browser, server] = await Promise.all([launchChromium(), startTestServer()]);
    await server.post('/events', EVENTS);
  });
  afterAll(() => Promise.all([browser?.close(), server?.close()]));

  /** Fails the test on a script error, a breach of the policy, or a request to another origin. */
  async function open(fragment: string, { url = server.url, width = 1280 } = {}) {
    const page = await browser.newPage({ viewport: { width, height: 900 } });
    page.setDefaultTimeout(60_000);
    const faults: string[] = [];
    page.on('pageerror', (error) => faults.push(error.message));
    page.on(
      'console',
      (line) => line.text().startsWith('Failed to load resource') || faults.push(line.text()),
    );
    page.on('request', (request) => request.url().startsWith(url) || faults.push(request.url()));
    onTestFinished(async () => {
      await page.close();
      expect(faults).toEqual([]);
    });
    await page.goto(`${url}/#/${fragment}`);
    return page;
  }

  async function ownServer(settings = {}) {
    const own = await startTestServer(settings);
    onTestFinished(() => own.close());
    return own;
  }

  async function search(page: Page, text: string) {
    await page.getByRole('searchbox').fill(text);
    await page.keyboard.press('Enter');
  }

  async function downloadBy(page: Page, name: string) {
    const [file] = await Promise.all([page.waitForEvent('download'), button(page, name).click()]);
    return readFileSync(await file.path(), 'utf8');
  }

  const button = (page: Page | Locator, name: string) => page.getByRole('button', { name, exact: true });
  const table = (page: Page, name: string) => page.getByRole('table', { name, exact: true });
  const details = (page: Page) => page.getByRole('complementary');
  const text = (locator: Locator) =>
    expect.poll(async () => (await locator.allInnerTexts()).join(' ').replace(/\s+/g, ' '));
  const chosen = async (page: Page) =>
    (await drawnElements(page)).filter(({ classes }) => classes.includes('chosen')).map(({ name }) => name);

  test('a person is drawn, and a click on a link gives its reason in a page that can be shared', async () => {
    const page = await open('');
    await search(page, 'Parent@Example.com');
    await text(page.locator('h1')).toBe('user@news:parent');
    await expect.poll(() => chosen(page)).toEqual(['email:parent@example.com']);

    const drawn = await drawnElements(page);
    const looksOf = (kind: string) => drawn.find(({ classes }) => classes.includes(kind)).looks;
    const kinds = ['profile', 'device', 'deterministic', 'probabilistic', 'refused'];
    expect(new Set(kinds.map(looksOf)).size).toBe(kinds.length);
    expect(drawn.find(({ name }) => name === 'user@news:teen').classes).toContain('outside');

    await expect
      .poll(async () => {
        const { position } = (await drawnElements(page)).find(({ name }) => name === REFUSED);
        await page.locator('.drawing').click({ position });
        return chosen(page);
      })
      .toEqual([REFUSED]);
    await text(details(page)).toMatch(/Refused.*limit of 1.*Sent by news.*2026-01-05.*2026-01-07/);
    await text(table(page, 'Links').locator('.selected')).toContain('device:family-tablet');

    const shared = await open(page.url().split('#/')[1]!);
    await text(details(shared)).toContain('Refused');
  });

  test('the keyboard alone finds a person by ID, selects a row, and asks why', async () => {
    const { personId } = (await server.get('/person/ctv:living-room')).body;
    const page = await open('person');
    await page.getByText('Search for a person').waitFor();
    await expect
      .poll(async () => {
        await page.keyboard.press('/');
        return page.locator('input:focus').count();
      })
      .toBe(1);
    await page.keyboard.type(`${personId}\n`);

    async function tabTo(target: Locator, key = 'Tab') {
      await target.waitFor();
      for (let presses = 0; presses < 40; presses++) {
        await page.keyboard.press(key);
        if (await target.evaluate((element) => element.matches(':focus')))
          return page.keyboard.press('Enter');
      }
      throw new Error(`${key} does not reach ${target}`);
    }
    await tabTo(button(table(page, 'Identifiers'), 'user@news:teen'));
    await expect.poll(() => chosen(page)).toEqual(['user@news:teen']);
    await tabTo(page.getByRole('link', { name: 'Why not one person?' }), 'Shift+Tab');
    await text(page.locator('h2')).toBe('Two people');
    await text(page.locator('.stop')).toBe('user@news:parent device:family-tablet user@news:teen');

    await page.getByLabel('Another identifier').fill('living-room');
    await page.keyboard.press('Enter');
    await text(page.locator('main')).toContain('One person They are joined by 4 accepted links.');
  });

  test('corrections are drawn and explained, and a hub says whether it is shared or blocked', async () => {
    const own = await ownServer();
    await own.post('/events', [
      ...['u1', 'u2', 'u3'].map((user) => ({ ids: { user, cookie: `of-${user}` } })),
      ...Array.from({ length: 101 }, (_, n) => ({ ids: { user: `u${n}`, device: 'kiosk' } })),
    ]);
    const page = await open('', own);
    await text(table(page, 'Hubs')).toContain('device:kiosk Shared');
    await correct(own, 'same', ['user:u1', 'user:u2'], MARKUP);
    await correct(own, 'apart', ['user:u1', 'user:u3'], 'Twins');
    await correct(own, 'block', ['device:kiosk'], 'In the lobby');
    await page.reload();
    await text(table(page, 'Hubs')).toContain('device:kiosk Blocked');

    await search(page, 'of-u1');
    await table(page, 'Links').getByText('Same, by a correction').click();
    await text(details(page)).toContain(`Correction: same Reason ${MARKUP} By test`);
    const drawn = await drawnElements(page);
    const looksOf = (kind: string) => drawn.find(({ classes }) => classes.includes(kind)).looks;
    expect(looksOf('same')).not.toBe(looksOf('deterministic'));
    expect(drawn.find(({ name }) => name === 'device:kiosk').classes).toContain('blocked');
    await table(page, 'Links').getByText('Set aside').first().click();
    await text(details(page)).toMatch(/is blocked.*In the lobby/);
    await button(table(page, 'Identifiers'), 'device:kiosk').click();
    await text(details(page)).toMatch(/It is shared.*It is blocked/);
    await text(table(page, 'Corrections')).toContain('Apart user:u1 user:u3 Twins test');

    const narrow = await open('explain?a=of-u2&b=of-u3', { ...own, width: 360 });
    await text(narrow.locator('main')).toMatch(/Two people An apart correction keeps them apart.*Twins/);
    expect(await narrow.evaluate('document.documentElement.scrollWidth')).toBe(360);
  });

  test('markup stays text on every page, and none is wider than a narrow window', async () => {
    const page = await open('', { width: 360 });
    await search(page, MARKUP);
    await text(page.locator('h1')).toBe(`user:${MARKUP}`);
    await expect.poll(() => chosen(page)).toEqual([`cookie:${MARKUP}`]);

    const pages = {
      [`person?id=${LONG}`]: LONG,
      [`person?${new URLSearchParams({ id: `no ${MARKUP}` })}`]: `no ${MARKUP}`,
      overview: 'user:<img',
      [`explain?${new URLSearchParams({ a: MARKUP, b: '__proto__' })}`]: 'cookie:<img',
      reach: MARKUP,
      sessions: 'Sessions by length',
      'attribution?by=campaign': MARKUP,
      lookalikes: 'No model has been trained',
    };
    for (const [fragment, expected] of Object.entries(pages)) {
      await page.goto(`${server.url}/#/${fragment}`);
      await text(page.locator('main')).toContain(expected);
      expect(await page.locator('main img').count()).toBe(0);
      expect([fragment, await page.evaluate('document.documentElement.scrollWidth')]).toEqual([
        fragment,
        360,
      ]);
    }
  });

  test('the overview and the reports show people beside devices, and download as CSV', async () => {
    const page = await open('');
    await text(table(page, 'Devices against people')).toMatch(/^Devices Count: 8 People Count: 3$/);
    await text(table(page, 'People by size')).toMatch(/3 People: 1 4 People: 1 5 People: 0 6–10 People: 1$/);
    await text(table(page, 'Events by reason')).toBe('invalid_time Events: 1');
    await text(table(page, 'Most contested')).toContain('device:family-tablet');

    await page.getByRole('link', { name: 'Reach' }).click();
    await page.getByLabel('Group by').selectOption('channel');
    await button(page, 'Apply').click();
    await text(table(page, 'Reach')).toBe('social People: 1 Devices: 2');
    expect(await downloadBy(page, 'Download CSV')).toBe(
      (await server.get('/reports/reach?groupBy=channel&format=csv')).text,
    );
    await page.goBack();
    await text(table(page, 'Reach')).toContain(MARKUP);
    expect(await page.getByLabel('Group by').inputValue()).toBe('campaign');

    await page.getByRole('link', { name: 'Attribution' }).click();
    await text(table(page, 'Value')).toBe('social By person: 70 By device: 0');
    expect(await downloadBy(page, 'CSV by person')).toContain('social,1,70');

    await page.getByRole('link', { name: 'Sessions' }).click();
    await text(page.locator('.figures')).toMatch(/^Sessions 2 4 by device Across devices 2/);
    await page.getByLabel('Gap').fill('a while');
    await page.keyboard.press('Enter');
    await text(page.getByRole('alert')).toContain('gap');
  });

  test('erasing takes a confirmation, and is refused if the person has changed since it was shown', async () => {
    const own = await ownServer();
    await own.post('/events', { ids: { user: 'u', cookie: ['a', MARKUP, 'c'] } });
    const page = await open('person?id=a', own);
    const dialog = page.getByRole('dialog');
    const size = async () => (await own.get('/person/a')).body.size;

    await button(page, 'Erase person…').click();
    await text(dialog).toContain('cookie:a and 3 other identifiers');
    await page.keyboard.press('Enter');
    await page.locator('dialog').waitFor({ state: 'detached' });
    expect(await size()).toBe(4);

    await table(page, 'Identifiers').getByText('cookie:<img').click();
    await button(page, 'Erase identifier…').click();
    await button(dialog, 'Erase this identifier').click();
    await text(page.locator('main')).toMatch(/Erased 1 identifier\..*3 identifiers/);

    await own.post('/events', { ids: { user: 'u', cookie: 'd' } });
    await button(page, 'Erase person…').click();
    await button(dialog, 'Erase this person').click();
    await text(dialog).toContain('Nothing was erased');
    await page.keyboard.press('Escape');
    await search(page, 'a');
    await text(page.locator('main')).toContain('4 identifiers');
    await button(page, 'Erase person…').click();
    await button(dialog, 'Erase this person').click();
    await text(page.locator('main')).toMatch(/Erased 4 identifiers\. Nobody holds/);
    expect((await own.get('/reports/people')).body.people).toBe(0);
  });

  test('it asks for a key, and offers each role only what it may do', async () => {
    const keys = [
      { key: 'reader-key', role: 'reader' },
      { key: 'shop-key', role: 'partner', partner: 'shop' },
      { key: 'admin-key', role: 'admin' },
    ];
    const own = await ownServer({ access: { keys } });
    await own.post('/events', familyTablet(START), { key: 'admin-key' });
    const page = await open('person?id=parent-phone', own);
    async function signIn(key: string) {
      await page.getByLabel('Access key').fill(key);
      await page.keyboard.press('Enter');
    }

    await signIn('wrong');
    await text(page.getByRole('alert')).toBe('The key is not known.');
    await signIn('reader-key');
    await text(table(page, 'Links')).toContain('Refused');
    expect(await page.getByRole('button', { name: /Erase/ }).count()).toBe(0);
    await page.reload();
    expect(await downloadBy(page, 'Download CSV')).toMatch(/^start,end/);

    await button(page, 'Sign out').click();
    await signIn('shop-key');
    await text(table(page, 'Identifiers')).toContain('user@shop:4711');
    await text(page.locator('main')).not.toContain('news');
    await text(page.locator('nav a')).toBe('Person Reach Sessions Attribution Lookalikes');
  });

  test('an empty service says what to do, and an outage can be retried', async () => {
    const own = await ownServer();
    const page = await open('', own);
    await page.getByText('The graph is empty').waitFor();
    let cut: (() => Promise<void>) | undefined;
    await page.route('**/reports/reach*', (route) => void (cut = () => route.abort()));
    await page.getByRole('link', { name: 'Reach' }).click();
    await expect.poll(() => cut).toBeDefined();
    await text(page.getByRole('status')).toContain('Loading');
    await cut!();
    await text(page.getByRole('alert')).toContain('did not answer');
    await page.unrouteAll();
    await button(page, 'Try again').click();
    await page.getByText('No impressions').waitFor();
  });

  test('seeds are uploaded, and the job is followed to its audience', async () => {
    const own = await ownServer({ lookalike: { maxSteps: 5 } });
    const { links, activity } = plantedWorld({ people: 60 });
    await own.post('/events', [...links, ...activity]);
    await runJobHere(own.context, trainJob, { settings: own.context.settings.lookalike });

    const page = await open('lookalikes', own);
    await text(table(page, 'Models')).toContain('1 Live');
    const buffer = Buffer.from('cookie:c0-0\ncookie:c6-1\ncookie:nobody\n');
    await page.getByLabel('Seed files').setInputFiles({ name: 'seeds.txt', mimeType: 'text/plain', buffer });
    await page.getByRole('combobox').selectOption('size');
    await page.getByRole('spinbutton').fill('7');
    await button(page, 'Find lookalikes').click();
    await text(page.locator('main')).toMatch(/Audience Finished.*2 of 3 known.*7 people, by model 1/);
    const rows = (await downloadBy(page, 'Download CSV')).trim().split('\n').slice(1);
    expect(new Set(rows.map((row) => row.split(',')[0])).size).toBe(7);
  });
});
