const WILDCARD = String.raw`\*+|\?|\[[!^]?[^\]]+\]|\{[^{}]*,[^{}]*\}`;

export function isGlob(text: string): boolean {
  return new RegExp(WILDCARD).test(text);
}

/** What one part of a glob matches: `*`, `?`, `[a-c]`, `[!a]` and `{a,b}`, as in a shell. Any other sign is itself. */
export function namePattern(part: string): RegExp {
  try {
    return new RegExp(`^${sourceOf(part)}$`, 'su');
  } catch {
    // A range that runs backwards, such as the one in `export [2026-01]`, is no range.
    return new RegExp(`^${sourceOf(part.replace(/\[/g, '[[]'))}$`, 'su');
  }
}

function sourceOf(glob: string): string {
  return glob.replace(new RegExp(String.raw`${WILDCARD}|[$()+.[\\\]^{|}]`, 'g'), (token) => {
    if (token.startsWith('*')) return '.*';
    if (token === '?') return '.';
    if (token.length === 1) return `\\${token}`;
    const inside = token.slice(1, -1);
    if (token.startsWith('{')) return `(?:${inside.split(',').map(sourceOf).join('|')})`;
    return `[${inside.replace(/^!/, '^').replace(/[\\[]/g, '\\$&')}]`;
  });
}
