import { writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { describe, expect, test } from 'vitest';
import { accessKeys } from '../../../src/runtime/settings/access.js';
import { loadSettings, settingsFrom } from '../../../src/runtime/settings/load.js';
import { UserError } from '../../../src/support/errors.js';
import { configFile } from '../../support/cli.js';

const NO_ENV = { env: {} };

function problems(load: () => unknown): string {
  try {
    load();
  } catch (error) {
    expect(error).toBeInstanceOf(UserError);
    return (error as UserError).message;
  }
  throw new Error('the settings were accepted');
}

describe('sources', () => {
  test('with nothing set, it is an embedded store on loopback, under the rules of the store', () => {
    const settings = loadSettings({}, { env: {}, serving: true });
    expect(settings).toMatchObject({ data: resolve('data'), server: { host: '127.0.0.1', port: 8080 } });
    expect([settings.rules, settings.neo4j.uri, settings.kafka.brokers]).toEqual([undefined, undefined, []]);
  });

  test('a flag beats a variable, which beats the file', () => {
    const config = configFile('server: {port: 1, host: localhost}\ndata: /from/file\n');
    const env = { DEVICEGRAPH_PORT: '2', DEVICEGRAPH_DATA: '/from/env', DEVICEGRAPH_CONFIG: config };
    expect(loadSettings({ port: '3' }, { env })).toMatchObject({
      data: '/from/env',
      server: { host: 'localhost', port: 3 },
    });
  });

  test('an empty variable is an unset one', () => {
    const env = { NEO4J_URI: '', KAFKA_BROKERS: '', DEVICEGRAPH_SECRET: '', DEVICEGRAPH_CONFIG: '' };
    expect(loadSettings({}, { env })).toEqual(loadSettings({}, NO_ENV));
  });

  test('the Kafka variables fill their section', () => {
    const env = {
      KAFKA_BROKERS: 'a:1, b:2,',
      KAFKA_SSL: 'true',
      KAFKA_SASL_MECHANISM: 'SCRAM-SHA-512',
      KAFKA_SASL_USERNAME: 'u',
      KAFKA_SASL_PASSWORD: '123',
    };
    expect(settingsFrom({ kafka: { topic: 't' } }, {}, { env }).kafka).toMatchObject({
      brokers: ['a:1', 'b:2'],
      topic: 't',
      ssl: { enabled: true },
      sasl: { mechanism: 'scram-sha-512', username: 'u', password: '123' },
    });
  });

  test.each([
    ['YAML', Buffer.from('rules:\n  minConfidence: 0.5\ningest:\n  # countries: [us]\n')],
    ['JSON with tabs', Buffer.from('{\n\t"rules": {\n\t\t"minConfidence": 0.5\n\t}\n}\n')],
    ['a BOM and CRLF', Buffer.from('\uFEFFrules:\r\n  minConfidence: 0.5\r\n')],
    ['UTF-16', Buffer.from('\uFEFFrules: {minConfidence: 0.5}', 'utf16le')],
  ])('reads %s', (_, bytes) => {
    const config = configFile('');
    writeFileSync(config, bytes);
    expect(loadSettings({ config }, NO_ENV).rules?.minConfidence).toBe(0.5);
  });
});

describe('problems', () => {
  test('are all reported together, each with its source', () => {
    const contents = {
      rulez: 'plain',
      rules: { minConfidence: 2 },
      retention: { every: 5, days: 3 },
      access: { keys: [{ keyEnv: 'MISSING', role: 'admin' }] },
    };
    const message = problems(() =>
      settingsFrom(contents, { port: 'x' }, { env: { NEO4J_URI: 'http://db' }, serving: true }),
    );
    expect(
      message
        .split('\n')
        .slice(1)
        .map((line) => line.trim().split(':')[0])
        .sort(),
    ).toEqual([
      'access.keys[0]',
      'neo4j.uri (from NEO4J_URI)',
      'retention.days',
      'retention.every',
      'rules.minConfidence',
      'rulez',
      'server.port (from --port)',
    ]);
  });

  test.each([
    ['a: [1', /line 1/],
    ['rules: plain\nrules: plain', /line 2.*duplicate key/],
    ['- 1', /settings by name/],
    ['server: 5', /server: expected object/],
    ['rules: plian', /rules: .*plain/],
    ['__proto__: {data: x}', /__proto__: there is no such setting/],
  ])('%j names its cause', (text, cause) => {
    expect(problems(() => loadSettings({ config: configFile(text), port: '1' }, NO_ENV))).toMatch(cause);
  });

  test('a missing file is named', () => {
    expect(problems(() => loadSettings({ config: 'nowhere.yaml' }, NO_ENV))).toMatch(
      /nowhere.yaml.*no such file/,
    );
  });

  test.each([
    'secret: "hunter2\nx: 1',
    'secret: *hunter2',
    'secret: !hunter2',
    'neo4j: {uri: "bolt://u:hunter2@db"}',
    'access: {keys: [{key: hunter2, role: admin}, {key: hunter2, role: reader}]}',
    'access: {keys: [{key: hunter2 x, role: admin}]}',
  ])('never quote a secret: %j', (text) => {
    const load = () => loadSettings({ config: configFile(text) }, { env: {}, serving: true });
    expect(problems(load)).not.toContain('hunter2');
  });
});

describe('serving', () => {
  const serving = (contents: object, env = {}) => settingsFrom(contents, {}, { env, serving: true });

  test.each(['0.0.0.0', '::', 'example.test', '127.0.0.1.example.test'])('%s needs keys', (host) => {
    expect(problems(() => serving({ server: { host } }))).toMatch(/needs access keys/);
    expect(serving({ server: { host } }, { DEVICEGRAPH_ADMIN_KEY: 'k' }).server.host).toBe(host);
  });

  test('roles split only with Kafka', () => {
    const contents = { server: { roles: ['api', 'api', 'consumer'] } };
    expect(problems(() => serving(contents))).toMatch(/only with Kafka/);
    expect(serving(contents, { KAFKA_BROKERS: 'localhost:9092' }).server.roles).toContain('api');
  });

  test("other commands don't need the keys' variables", () => {
    const contents = { access: { keys: [{ keyEnv: 'MISSING', role: 'admin' }] } };
    expect(problems(() => serving(contents))).toMatch(/MISSING is not set/);
    expect(settingsFrom(contents, {}, NO_ENV).access.keys).toHaveLength(1);
  });

  test.each([
    [{ role: 'admin' }, /either key or keyEnv/],
    [{ key: 'k', keyEnv: 'K', role: 'admin' }, /either key or keyEnv/],
    [{ key: '', role: 'admin' }, /empty/],
    [{ key: 'k', role: 'partner' }, /needs a partner/],
    [{ key: 'k', role: 'reader', partner: 'news' }, /only the role partner/],
  ])('refuses the key %j', (key, cause) => {
    expect(problems(() => serving({ access: { keys: [key] } }))).toMatch(cause);
  });

  test("a key's own rate limit beats the section's, and only partners have one by default", () => {
    const keys = [
      { key: 'a', role: 'admin' },
      { key: 'b', role: 'partner', partner: 'news' },
      { key: 'c', role: 'partner', partner: 'shop', rateLimit: null },
    ];
    const limits = (access: object) => accessKeys(serving({ access }).access, {}).map((key) => key.rateLimit);
    expect(limits({ keys })).toEqual([null, 1000, null]);
    expect(limits({ keys, rateLimit: 5 })).toEqual([5, 5, null]);
  });
});
