import { expect } from 'vitest';
import type { Finding } from '../../../src/runtime/doctor/finding.js';
import { type CliOptions, runCli } from '../../support/cli.js';

export const SECRET = { DEVICEGRAPH_SECRET: 'a secret that is long enough' };

/** Runs `doctor`, and gives its problems as `LEVEL CHECK: MESSAGE -> REMEDY`. */
export async function doctor(args: string[], options?: CliOptions) {
  const { code, stdout, stderr } = await runCli(['doctor', '--json', ...args], options);
  expect(stderr).toBe('');
  const { ok, findings } = JSON.parse(stdout) as { ok: boolean; findings: Finding[] };
  expect(code).toBe(ok ? 0 : 1);
  const problems = findings.flatMap((finding) =>
    finding.level === 'ok'
      ? []
      : `${finding.level} ${finding.check}: ${finding.message} -> ${finding.remedy}`,
  );
  return { ok, problems, checks: [...new Set(findings.map(({ check }) => check))], stdout };
}
