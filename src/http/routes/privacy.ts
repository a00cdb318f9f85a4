import { z } from 'zod';
import { applyRemoval, type Removal } from '../../graph/read/erasure.js';
import { peopleFor } from '../../runtime/features/people.js';
import { writerOf } from '../../runtime/graph.js';
import { defineRoute, type Route } from '../route.js';
import { identifierText } from './params.js';

const erasedShape = z
  .object({ erased: z.int().describe('Identifiers that lost evidence; for a partner, its own evidence.') })
  .meta({ id: 'Erased' });

type Operation = Pick<Route, 'method' | 'path' | 'summary' | 'description'>;

/** The four differ only in what they ask of the writer. Each path ends with its one parameter. */
function removalRoute(removal: Removal, operation: Operation): Route {
  const parameter = operation.path.split(':')[1]!;
  return defineRoute({
    ...operation,
    name: removal,
    tag: 'Privacy',
    servedBy: 'api',
    allow: ['admin', 'partner'],
    params: z.object({ [parameter]: identifierText }),
    response: erasedShape,
    errors: { wrong_partner: 403, ambiguous_identifier: 409 },
    async handle({ context, caller, params }) {
      const { lookup, view } = await peopleFor(context, caller.partner);
      return applyRemoval(await writerOf(context), lookup.finder, {
        removal,
        text: params[parameter]!,
        view,
      });
    },
  });
}

export const privacyRoutes: Route[] = [
  removalRoute('erasePerson', {
    method: 'delete',
    path: '/person/:deviceId',
    summary: 'Erase the person that holds an identifier',
    description: 'Its identifiers, links and activity go. Only later events bring them back.',
  }),
  removalRoute('eraseIdentifier', {
    method: 'delete',
    path: '/identifiers/:id',
    summary: 'Erase one identifier and its links',
    description: 'Its person may split. Its events stay with their other identifiers.',
  }),
  removalRoute('optOut', {
    method: 'put',
    path: '/opt-outs/:id',
    summary: 'Erase an identifier and keep it out',
    description: 'Its own activity goes too. Later events are taken without it.',
  }),
  removalRoute('liftOptOut', {
    method: 'delete',
    path: '/opt-outs/:id',
    summary: 'Lift an opt-out',
    description: 'Only events dated after the lift bring the identifier back.',
  }),
];
