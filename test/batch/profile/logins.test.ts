import { describe, expect, test } from 'vitest';
import { csv, expectPeople, profiled, uuid } from './support.js';

const customers = (header: string, mailbox: string, first = 1) =>
  csv(header, 6, (n) => `${first + n},${mailbox}${n}@example.com`);

describe('logins in several tables', () => {
  test.each([
    ['id,email', 'member_id,email'],
    ['customer_id,email', 'id,email'],
    ['user_id,email', 'Kundennummer,E-Mail'],
  ])('%s and %s number other people alike', async (one, other) => {
    const found = await profiled({ 'crm.csv': customers(one, 'a'), 'club.csv': customers(other, 'b') });
    expect(found.people).toHaveLength(12);
    expect(found.findings.at(-1)!.advice).toContain('a login of its own');
    expect(found.text).toMatch(/# c(rm|lub)\.csv: The column/);
  });

  test('two numberings of the same people are joined by their emails', async () => {
    const found = await profiled({
      'crm.csv': customers('customer_id,email', 'a'),
      'club.csv': customers('member_id,email', 'a', 501),
    });
    expectPeople(found.people, [
      ['1', '501', 'a0@example.com'],
      ['2', '502', 'a1@example.com'],
    ]);
  });

  test('one numbering under three names is one type', async () => {
    const found = await profiled({
      'crm.csv': customers('id,email', 'a'),
      'club.csv': customers('member_id,email', 'a'),
      'web.csv': csv('customer_id,cookie', 6, (n) => `${n + 1},c${n}`),
    });
    expect(found.config.rules.types).toBeUndefined();
    expectPeople(found.people, [
      ['1', 'c0', 'a0@example.com'],
      ['2', 'c1', 'a1@example.com'],
    ]);
  });

  test('files with one header and other people are named, since no map can tell them apart', async () => {
    const files = { 'news.csv': customers('user,email', 'a'), 'shop.csv': customers('user,email', 'b') };
    expect((await profiled(files)).findings).toMatchObject([
      { kind: 'login_clash', mended: false, advice: expect.stringContaining('partner=NAME') },
    ]);
    const apart = await profiled({
      'partner=news/a.csv': files['news.csv'],
      'partner=shop/a.csv': files['shop.csv'],
    });
    expect(apart.findings).toEqual([]);
  });

  test('two days of one table are not', async () => {
    const later = customers('user,email', 'a').replace('a0@', 'moved@').replace('a1@', 'married@');
    expect((await profiled({ '1.csv': customers('user,email', 'a'), '2.csv': later })).findings).toEqual([]);
  });
});

describe('a column that is named like a login, and is none', () => {
  test.each([
    ['login', ['success', 'failed']],
    ['login', ['google', 'password']],
    ['customer', ['retail', 'wholesale']],
    ['member', ['gold', 'silver']],
  ])('%s of %j', async (name, words) => {
    const found = await profiled({ 'in.csv': csv(`cookie,${name}`, 8, (n) => `c${n},${words[n % 2]}`) });
    expect(found.people).toHaveLength(8);
  });

  test.each([
    ['id,email,phone', (n: number) => `${n},p${n % 39}@example.com,+14155550${100 + (n % 39)}`, 39],
    ['id,email,total', (n: number) => `${n},p${n}@example.com,9.99`, 40],
    ['uid,email,phone', (n: number) => `r${n},p${n % 9}@example.com,+14155550${100 + (n % 9)}`, 9],
  ])('the ID of an order in %s', async (header, row, people) => {
    const found = await profiled({ 'in.csv': csv(header, 40, row) });
    expect(found.findings.filter(({ mended }) => mended)).toEqual([]);
    expect(found.people).toHaveLength(people);
  });

  test('but a customer may have signed up twice, where another table refers to the IDs', async () => {
    const found = await profiled({
      'crm.csv': csv('id,email', 40, (n) => `${n},p${n % 39}@example.com`),
      'web.csv': csv('user_id,cookie', 20, (n) => `${n},c${n}`),
    });
    expectPeople(found.people, [['c5', 'p5@example.com']]);
  });
});

describe('a column that is named like a device, and is none', () => {
  test.each([
    ['vendor_id', (n: number) => `V${n % 6}`],
    ['ad_id', (n: number) => `2385${n % 6}000000001`],
    ['client_id', (n: number) => uuid(n % 2)],
    ['client_id', () => uuid(1)],
  ])('%s', async (name, value) => {
    const found = await profiled({
      'in.csv': csv(`email,phone,${name}`, 12, (n) => `p${n}@example.com,+14155550${100 + n},${value(n)}`),
    });
    expect(found.people).toHaveLength(12);
  });
});

describe('partners', () => {
  const rows = (header: string, email: (n: number) => string) =>
    csv(header, 12, (n) => `${n % 2 ? 'news' : 'shop'},${n >> 1},${email(n)}`);

  test.each([
    ['partner_id,user,cookie', (n: number) => `c${n}`],
    ['brand,user,email', (n: number) => `p${n}@example.com`],
  ])('in %s', async (header, value) => {
    const found = await profiled({ 'in.csv': rows(header, value) });
    expect(found.kinds).toEqual(['ignored_partner']);
    expect(found.people).toHaveLength(12);
  });

  test('in the path', async () => {
    const found = await profiled({
      'tenant=news/a.csv': 'user,cookie\n17,c1\n',
      'tenant=shop/a.csv': 'user,cookie\n17,c2\n',
    });
    expectPeople(found.people, [['c1'], ['c2']]);
  });

  test.each([
    ['tenant,user,email', (n: number) => `p${n >> 1}@example.com`],
    ['site,user,cookie', (n: number) => `c${n}`],
  ])('one login may serve all of %s', async (header, value) => {
    expect((await profiled({ 'in.csv': rows(header, value) })).findings).toEqual([]);
  });
});

test.each([
  'Kundennummer;E-Mail-Adresse;Telefon',
  'id_client;courriel;téléphone',
  'ID Cliente;Correo electrónico;Móvil',
])('%s', async (header) => {
  const found = await profiled({
    'in.csv': `${header}\n17;a@example.com;\n17;;+14155550123\n18;b@example.com;\n`,
  });
  expectPeople(found.people, [['17', 'a@example.com', '+14155550123'], ['18']]);
});
