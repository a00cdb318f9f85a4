const MAX_ENTRIES = 10_000;

/** Remembers a function's answers. Its arguments come from events, so it starts afresh when it is full. */
export function memoize<T extends NonNullable<unknown> | null>(
  compute: (key: string) => T,
): (key: string) => T {
  const answers = new Map<string, T>();
  return (key) => {
    let answer = answers.get(key);
    if (answer === undefined) {
      if (answers.size >= MAX_ENTRIES) answers.clear();
      // A substring keeps the whole of its parent alive, which may be a large part of a file.
      const copy = Buffer.from(key, 'utf16le').toString('utf16le');
      answer = compute(copy);
      answers.set(copy, answer);
    }
    return answer;
  };
}
