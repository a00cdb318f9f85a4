/** A decoded value as JSON. Kafka Connect saves a topic of JSON as records that are each one string. */
export function textOfDatum(value: unknown): string {
  if (value === null || value === undefined) return '';
  return typeof value === 'string' ? value : JSON.stringify(value);
}
