/** Whether a line is an enriched event, or a damaged one: no table with a header is mistaken for it. */
export function looksLikeSnowplow(line: string): boolean {
  if (/^\s*[{[]/.test(line)) return false;
  const fields = line.split('\t', 101);
  return fields.length > 100 && /^\d{4}-\d\d-\d\d/.test(fields[3] ?? '');
}
