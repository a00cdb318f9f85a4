import type { IncomingMessage } from 'node:http';
import { isLoopback } from '../runtime/settings/loopback.js';
import { Refusal } from './problem.js';

function refusal(cause: string): Refusal {
  return new Refusal('cross_site_request', `With no access keys, ${cause}.`);
}

/**
 * With no keys the port is open to every program on the machine, and a browser runs other people's pages.
 * This refuses those pages by headers that they can't forge. Clients that are no browser send only Host.
 */
export function refuseOtherSites({ headers, method }: IncomingMessage, isPublic: boolean): void {
  const { host, origin } = headers;
  // After DNS rebinding a page is same-origin with us, and only Host still bears its name.
  if (host !== undefined && !isLoopback(host.replace(/:\d+$/, ''))) {
    throw refusal('the Host header must be localhost or a loopback address');
  }
  if (origin !== undefined && origin !== `http://${host}`) {
    throw refusal('requests from other origins are refused');
  }
  // Images, scripts and links send no Origin. A link to the console may be followed: it holds no data.
  const site = headers['sec-fetch-site'];
  if (site === undefined || site === 'same-origin' || site === 'none') return;
  const isFollowedLink = method === 'GET' && headers['sec-fetch-dest'] === 'document';
  if (!(isPublic && isFollowedLink)) throw refusal('requests from other sites are refused');
}
