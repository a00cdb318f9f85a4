import { once } from 'node:events';
import { type IncomingMessage, request, type RequestOptions } from 'node:http';
import { text } from 'node:stream/consumers';

/** Unlike fetch, this sends any header, Host included, and lets a test pause in mid-body. */
export function openRequest(url: string, options: RequestOptions = {}) {
  const outgoing = request(url, { agent: false, ...options });
  const answer = once(outgoing, 'response').then(async (args) => {
    const response = args[0] as IncomingMessage;
    return { status: response.statusCode, headers: response.headers, text: await text(response) };
  });
  return { outgoing, answer };
}

export function rawRequest(url: string, options: RequestOptions = {}, body?: string | Buffer) {
  const { outgoing, answer } = openRequest(url, options);
  outgoing.end(body);
  return answer;
}
