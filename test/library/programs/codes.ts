/** An unlisted error code must not compile inside the package. */
import type { ErrorCode } from 'devicegraph';
import { defineRoute, type Route } from '../../../dist/http/route.js';
import { UserError } from '../../../dist/support/errors.js';

export const listed: ErrorCode = new UserError('not_found', '').code;
// @ts-expect-error: raised
export const misspelt = new UserError('not_fuond', '');
// @ts-expect-error: compared
export const isMisspelt = (error: unknown) => error instanceof UserError && error.code === 'not_fuond';

declare const route: Omit<Route, 'errors'>;
const shared = { no_result: 409, not_fuond: 404 };
defineRoute({ ...route, errors: { not_found: 404 } });
// @ts-expect-error: given a status
defineRoute({ ...route, errors: { no_result: 409, not_fuond: 404 } });
// @ts-expect-error: spread among others
defineRoute({ ...route, errors: { ...shared, queue_full: 429 } });
