import avro from 'avsc';

export function framed(id: number, data: Buffer | string = ''): Buffer {
  const prefix = Buffer.alloc(5);
  prefix.writeUInt32BE(id, 1);
  return Buffer.concat([prefix, Buffer.from(data)]);
}

/** Gives the schema's ID. */
export async function register(url: string, subject: string, schema: object): Promise<number> {
  const response = await fetch(`${url}/subjects/${subject}/versions`, {
    method: 'POST',
    headers: { 'content-type': 'application/vnd.schemaregistry.v1+json' },
    body: JSON.stringify(schema),
  });
  if (!response.ok) throw new Error(`The registry answered ${response.status}: ${await response.text()}`);
  return ((await response.json()) as { id: number }).id;
}

/** Registers a record of these fields under its name, and encodes its values. */
export async function avroWriter(
  url: string,
  name: string,
  fields: object[],
): Promise<(value: object) => Buffer> {
  const schema = JSON.stringify({ type: 'record', name, fields });
  const id = await register(url, name, { schema });
  const type = avro.Type.forSchema(JSON.parse(schema));
  return (value) => framed(id, type.toBuffer(value));
}
