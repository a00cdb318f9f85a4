import { type Asset, ASSET_HEADERS, ASSETS, readAsset } from '../../console/assets.js';
import { eventCounts } from '../../console/event-counts.js';
import { callerShape, eventCountsShape } from '../../console/shapes.js';
import { KEY_ROLES } from '../../runtime/settings/access.js';
import { csvLine } from '../../support/csv.js';
import { defineRoute, Download, type Route } from '../route.js';

const getCaller = defineRoute({
  method: 'get',
  path: '/caller',
  name: 'getCaller',
  tag: 'Service',
  summary: "The role and partner of the caller's key",
  servedBy: 'all',
  allow: KEY_ROLES,
  response: callerShape,
  handle: ({ caller: { role, partner } }) => ({ role, partner }),
});

const reportEvents = defineRoute({
  method: 'get',
  path: '/reports/events',
  name: 'reportEvents',
  tag: 'Reports',
  summary: 'The events that this process has read, by outcome and reason',
  description: 'It counts from the start of the process. For all processes, and for history, use `/metrics`.',
  servedBy: 'all',
  response: eventCountsShape,
  handle: ({ context }) => eventCounts(context.registry),
  csv: ({ accepted, reasons }) =>
    [
      ['outcome', 'reason', 'events'],
      ['accepted', '', accepted],
      ...reasons.map(({ outcome, reason, events }) => [outcome, reason, events]),
    ]
      .map(csvLine)
      .join(''),
});

/** The files hold no data, so they need no key. */
function assetRoute(asset: Asset): Route {
  const { path, name, summary, contentType } = asset;
  return defineRoute({
    method: 'get',
    path,
    name,
    tag: 'Service',
    summary,
    servedBy: 'all',
    allow: 'anyone',
    produces: contentType,
    handle: async () => new Download(contentType, [await readAsset(asset)], undefined, ASSET_HEADERS),
  });
}

export const consoleRoutes: Route[] = [getCaller, reportEvents, ...ASSETS.map(assetRoute)];
