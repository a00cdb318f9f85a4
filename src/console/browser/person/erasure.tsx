import type { VNode } from 'preact';
import { useLayoutEffect, useRef } from 'preact/hooks';
import type { Person } from '../../../graph/read/shapes.js';
import { useAction } from '../answers.js';
import { ApiError, path, request } from '../api.js';
import { countOf } from '../format.js';
import { Identifier } from '../parts/identifier.js';
import { Failure } from '../parts/states.js';

export interface Erasure {
  kind: 'person' | 'identifier' | 'optOut';
  id: string;
}

export type OfferErasure = (erasure: Erasure) => void;

const KINDS = {
  person: {
    title: 'Erase this person',
    effect: 'Its identifiers, links and activity are deleted. Only later events bring them back.',
    method: 'DELETE',
    route: 'person',
  },
  identifier: {
    title: 'Erase this identifier',
    effect: 'It is deleted with its links, and its person may split. Only later events bring it back.',
    method: 'DELETE',
    route: 'identifiers',
  },
  optOut: {
    title: 'Opt this identifier out',
    effect: 'It is deleted with its links and its own activity, and kept out until the opt-out is lifted.',
    method: 'PUT',
    route: 'opt-outs',
  },
};

/** The page may have been open for hours, and the identifier may be someone else's by now. */
async function checkUnchanged(id: string, shown: Person): Promise<void> {
  const members = ({ personId, size, identifiers }: Person): string =>
    JSON.stringify([personId, size, identifiers]);
  if (members(await request<Person>(path`person/${id}`)) !== members(shown)) {
    throw new ApiError(
      'changed',
      'Nothing was erased: this person has changed. Search again, and look first.',
    );
  }
}

interface ErasureProps {
  erasure: Erasure;
  person: Person;
  partner: string | null;
  onErased(this: void, erased: number): void;
  onClose(this: void): void;
}

export function ErasureDialog({
  erasure: { kind, id },
  person,
  partner,
  onErased,
  onClose,
}: ErasureProps): VNode {
  const { title, effect, method, route } = KINDS[kind];
  const dialog = useRef<HTMLDialogElement>(null);
  const action = useAction();
  useLayoutEffect(() => dialog.current!.showModal(), []);

  async function erase(): Promise<void> {
    if (kind === 'person') await checkUnchanged(id, person);
    const { erased } = await request<{ erased: number }>(path`${route}/${id}`, { method });
    dialog.current?.close();
    onErased(erased);
  }
  // Cancel comes first, and so has the focus.
  return (
    <dialog ref={dialog} class="card" aria-label={title} onClose={onClose}>
      <h2>{title}?</h2>
      <p>
        <Identifier id={id} />
        {kind === 'person' && person.size > 1 && ` and ${countOf(person.size - 1, 'other identifier')}`}
      </p>
      <p>
        {effect} {partner !== null && `This covers only what ${partner} sent.`} It can’t be undone.
      </p>
      <Failure message={action.error?.message} />
      <div class="actions">
        <button onClick={() => dialog.current!.close()}>Cancel</button>
        <button class="primary danger" aria-busy={action.busy} onClick={() => action.run(erase)}>
          {title}
        </button>
      </div>
    </dialog>
  );
}
