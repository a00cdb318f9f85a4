import type { VNode } from 'preact';
import { shorten } from '../format.js';
import { linkTo } from '../place.js';

const LISTED_LENGTH = 60;

/** `bdi` keeps a right-to-left value from reordering the text around it. */
export function Identifier({ id, whole = false }: { id: string; whole?: boolean }): VNode {
  const text = whole ? id : shorten(id, LISTED_LENGTH);
  return (
    <bdi class="identifier" title={text === id ? undefined : id}>
      {text}
    </bdi>
  );
}

export function PersonLink({ id }: { id: string }): VNode {
  return (
    <a href={linkTo('person', { id })}>
      <Identifier id={id} />
    </a>
  );
}
