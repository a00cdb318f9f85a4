import type { z } from 'zod';
import { parseFormerRules, type RulesInput } from '../../identity/rules.js';
import { UserError } from '../../support/errors.js';
import { isMapping, readConfigFile } from './config-file.js';
import { type Override, OVERRIDES } from './overrides.js';
import { type Settings, settingsSchema } from './schema.js';
import { type SettingProblem, servingProblems } from './serving.js';

export type SettingFlags = Partial<Record<'config' | NonNullable<Override['flag']>, string>>;

export interface LoadOptions {
  env?: NodeJS.ProcessEnv;
  /** Also checks what only `serve` needs. */
  serving?: boolean;
}

type Tree = Record<string, unknown>;

/** Leaves a malformed section as it is, so that the schema reports it. */
function setPath(tree: Tree, [name, ...rest]: string[], value: unknown): void {
  if (rest.length === 0) {
    tree[name!] = value;
    return;
  }
  const section = (tree[name!] ??= {});
  if (isMapping(section)) setPath(section, rest, value);
}

/** Applies variables and flags, and tells which of them gave each setting. */
function applyOverrides(input: Tree, flags: SettingFlags, env: NodeJS.ProcessEnv): Map<string, string> {
  const origins = new Map<string, string>();
  for (const { setting, variable, flag, convert } of OVERRIDES) {
    const fromFlag = flag && flags[flag];
    // Compose and shells turn an unset variable into an empty one.
    const text = fromFlag ?? (env[variable] || undefined);
    if (text === undefined) continue;
    setPath(input, setting.split('.'), convert ? convert(text) : text);
    origins.set(setting, fromFlag === undefined ? variable : `--${flag}`);
  }
  if (env.DEVICEGRAPH_ADMIN_KEY) {
    const access = (input.access ??= {});
    const keys = isMapping(access) && (access.keys ??= []);
    const isListed = (key: unknown): boolean => isMapping(key) && key.keyEnv === 'DEVICEGRAPH_ADMIN_KEY';
    if (Array.isArray(keys) && !keys.some(isListed))
      keys.push({ keyEnv: 'DEVICEGRAPH_ADMIN_KEY', role: 'admin' });
  }
  return origins;
}

function problemsOf(issue: z.core.$ZodIssue): SettingProblem[] {
  if (issue.code !== 'unrecognized_keys') return [issue];
  return issue.keys.map((key) => ({ path: [...issue.path, key], message: 'there is no such setting' }));
}

function describe({ path, message }: SettingProblem, origins: Map<string, string>): string {
  const steps = path.map((step) => (typeof step === 'number' ? `[${step}]` : `.${String(step)}`));
  const name = steps.join('').slice(1);
  const origin = origins.get(name.replace(/\[.*/, ''));
  return `  ${name}${origin ? ` (from ${origin})` : ''}: ${message.replace(/^Invalid (input|option): /, '')}`;
}

/** Settings from a config file's contents, the environment and flags, each overriding the one before. */
export function settingsFrom(
  contents: object,
  flags: SettingFlags = {},
  { env = process.env, serving = false }: LoadOptions = {},
): Settings {
  const input = structuredClone(contents) as Tree;
  const origins = applyOverrides(input, flags, env);
  const { data, error } = settingsSchema.safeParse(input);
  const problems = [
    ...(error?.issues.flatMap(problemsOf) ?? []),
    ...(serving ? servingProblems(input, env) : []),
  ];
  if (data && problems.length === 0)
    return data.rules ? { ...data, formerRules: parseFormerRules(input.rules as RulesInput) } : data;
  const lines = problems.map((problem) => describe(problem, origins));
  throw new UserError('invalid_settings', ['The settings are not valid:', ...lines].join('\n'));
}

/** Throws one `UserError` that lists every problem. */
export function loadSettings(flags: SettingFlags, options: LoadOptions = {}): Settings {
  const file = flags.config ?? ((options.env ?? process.env).DEVICEGRAPH_CONFIG || undefined);
  return settingsFrom(file === undefined ? {} : readConfigFile(file), flags, options);
}
