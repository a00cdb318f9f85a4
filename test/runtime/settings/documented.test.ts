import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { parse } from 'yaml';
import { createProgram } from '../../../src/cli/program.js';
import { loadSettings, settingsFrom } from '../../../src/runtime/settings/load.js';
import { OVERRIDES } from '../../../src/runtime/settings/overrides.js';
import { settingsSchema } from '../../../src/runtime/settings/schema.js';

const page = readFileSync('docs/settings.md', 'utf8');

test('docs/settings.md gives every setting, at its real default', () => {
  const block = /```yaml\n(data:.*?)```/s.exec(page)![1]!;
  expect(settingsFrom(parse(block), {}, { env: {} })).toEqual(settingsFrom({}, {}, { env: {} }));

  const listed = parse(block.replace(/^( *)# (\w+:)/gm, '$1$2'));
  expect(Object.keys(listed).sort()).toEqual(Object.keys(settingsSchema.shape).sort());
  for (const [section, defaults] of Object.entries(settingsSchema.parse({}))) {
    if (typeof defaults === 'object')
      expect(Object.keys(listed[section])).toEqual(expect.arrayContaining(Object.keys(defaults)));
  }
});

test('docs/settings.md names every variable and command', () => {
  const names = [
    ...OVERRIDES.map(({ variable }) => variable),
    ...createProgram().commands.map((command) => command.name()),
  ];
  expect(names.filter((name) => !page.includes(`\`${name}`))).toEqual([]);
});

test('every command takes --config', () => {
  const commands = createProgram().commands.flatMap((command) =>
    command.commands.length > 0 ? command.commands : command,
  );
  const without = commands.filter(({ options }) => !options.some(({ long }) => long === '--config'));
  expect(without.map((command) => command.name())).toEqual([]);
});

test('serve accepts what the image and Compose give it, and Compose asks only for what .env.example lists', () => {
  const read = (name: string) => readFileSync(`docker/${name}`, 'utf8');
  const asked = new Set<string>();
  const { services } = parse(
    read('compose.yaml').replace(/\$\{(\w+):\?[^}]*\}/g, (_, name) => (asked.add(name), 'secret')),
  );
  expect([...asked].sort()).toEqual(
    read('.env.example')
      .match(/^\w+(?==)/gm)!
      .sort(),
  );

  const image = /^ENV (.*)/m
    .exec(read('Dockerfile'))![1]!
    .split(' ')
    .map((pair) => pair.split('='));
  const env = { ...Object.fromEntries(image), ...services.devicegraph.environment };
  const settings = loadSettings({ config: 'docker/devicegraph.yaml' }, { env, serving: true });
  expect(settings.access.keys).toHaveLength(1);
  expect(services.devicegraph.ports).toEqual([`127.0.0.1:8080:${settings.server.port}`]);
  expect(services.kafka.environment.KAFKA_ADVERTISED_LISTENERS).toContain(`://${settings.kafka.brokers[0]}`);
});
