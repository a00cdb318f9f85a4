export type CheckName =
  | 'settings'
  | 'data'
  | 'neo4j'
  | 'neo4j_version'
  | 'neo4j_rights'
  | 'neo4j_memory'
  | 'neo4j_indexes'
  | 'store'
  | 'secret'
  | 'rules'
  | 'kafka'
  | 'kafka_rights'
  | 'kafka_topics'
  | 'schema_registry';

/** An error stops the service or breaks a promise of it. A warning may cost speed or safety. */
export type Verdict =
  { level: 'ok'; message: string } | { level: 'warning' | 'error'; message: string; remedy: string };

export type Finding = Verdict & { check: CheckName };

export function ok(message: string): Verdict {
  return { level: 'ok', message };
}

export function warning(message: string, remedy: string): Verdict {
  return { level: 'warning', message, remedy };
}

export function error(message: string, remedy: string): Verdict {
  return { level: 'error', message, remedy };
}

/** The problems, or where there is none, a word that all is well. */
export function orOk(problems: readonly Verdict[], message: string): Verdict[] {
  return problems.length > 0 ? [...problems] : [ok(message)];
}

export function isHealthy(findings: readonly Finding[]): boolean {
  return findings.every(({ level }) => level !== 'error');
}

const LEVEL_WIDTH = 'warning'.length + 2;

export function findingLines(findings: readonly Finding[]): string {
  const checkWidth = Math.max(...findings.map(({ check }) => check.length)) + 2;
  const nextLine = `\n${' '.repeat(LEVEL_WIDTH + checkWidth)}`;
  const lines = findings.map((finding) => {
    const text = finding.level === 'ok' ? finding.message : `${finding.message}\n-> ${finding.remedy}`;
    return `${finding.level.padEnd(LEVEL_WIDTH)}${finding.check.padEnd(checkWidth)}${text.replaceAll('\n', nextLine)}\n`;
  });
  return lines.join('');
}
