import { wordOf } from './format.js';
import { isSymbol, oneOf } from './symbols.js';

const STANDARD_ACTIONS = {
  page_view: ['page viewed', 'pageview', 'screen', 'screen view', 'web webpagedetails pageviews'],
  impression: ['ad impression', 'ad viewed', 'promotion viewed', 'advertising impressions'],
  click: ['ad click', 'ad clicked', 'promotion clicked', 'email link clicked', 'advertising clicks'],
  conversion: [
    ...['order completed', 'completed order', 'purchase', 'transaction'],
    ...['ad conversion', 'advertising conversions', 'commerce purchases'],
  ],
};

const ACTIONS_BY_NAME = new Map(
  Object.entries(STANDARD_ACTIONS).flatMap(([action, names]) => names.map((name) => [name, action])),
);

const knownName = oneOf([...ACTIONS_BY_NAME.keys()], /(?:TYPE|EVENT|NAME)_$/);

/** The standard action for another system's event name, such as `Order Completed`. Other names stay as they are. */
export function actionOf(name: unknown): unknown {
  if (isSymbol(name)) return ACTIONS_BY_NAME.get(knownName(name) ?? '') ?? name;
  return ACTIONS_BY_NAME.get(wordOf(name).replace(/^\$/, '').replace(/[_.]/g, ' ')) ?? name;
}
