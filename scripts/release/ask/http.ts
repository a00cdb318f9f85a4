import type { HttpRequest, Json, TextFormat } from '../question.js';
import { metricsOutline, type OpenApi, openApiOutline } from './outline.js';
import { parse } from './parse.js';

const FORMATS: Record<string, TextFormat> = {
  'application/json': 'json',
  'application/problem+json': 'json',
  'application/x-ndjson': 'jsonl',
  'text/csv': 'csv',
};

export async function send(url: string, question: HttpRequest): Promise<Json> {
  const { request, key, headers, outline } = question;
  const [method, path] = request.split(' ');
  const response = await fetch(`${url}${path}`, {
    method,
    headers: { ...(key && { authorization: `Bearer ${key}` }), ...headers },
    body: bodyOf(question),
  });
  const text = await response.text();
  const type = response.headers.get('content-type')?.split(';')[0] ?? '';
  const head = { status: response.status, type };
  if (outline === 'status') return head;
  if (outline === 'metrics') return { ...head, body: metricsOutline(text) };
  if (outline === 'openapi') return { ...head, body: openApiOutline(JSON.parse(text) as OpenApi) };
  return { ...head, body: parse(text, FORMATS[type] ?? 'text') };
}

export async function metric(url: string, name: string): Promise<Json> {
  const lines = (await (await fetch(`${url}/metrics`)).text()).split('\n');
  const line = lines.find((one) => one.startsWith(`${name} `));
  return line === undefined ? null : Number(line.slice(name.length));
}

function bodyOf({ body, form }: HttpRequest): FormData | string | undefined {
  if (!form) return typeof body === 'string' ? body : JSON.stringify(body);
  const data = new FormData();
  for (const [name, value] of Object.entries(form)) {
    if (name === 'seeds') data.append(name, new Blob([value]), 'seeds.txt');
    else data.append(name, value);
  }
  return data;
}
