import type { VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef } from 'preact/hooks';
import { goTo } from './place.js';

/** Fired on `window` at every search, since asking for the same identifier again changes no URL. */
export const SEARCH_EVENT = 'devicegraph:search';

export function Search({ current = '' }: { current?: string }): VNode {
  const input = useRef<HTMLInputElement>(null);
  useLayoutEffect(() => void (input.current!.value = current), [current]);
  useEffect(() => {
    function focusOnSlash(event: KeyboardEvent): void {
      const isTyping =
        event.target instanceof Element && event.target.closest('input, textarea, select, dialog');
      if (event.key !== '/' || isTyping || event.ctrlKey || event.metaKey) return;
      event.preventDefault();
      input.current!.focus();
      input.current!.select();
    }
    document.addEventListener('keydown', focusOnSlash);
    return () => document.removeEventListener('keydown', focusOnSlash);
  }, []);

  function submit(event: Event): void {
    event.preventDefault();
    const id = input.current!.value.trim();
    if (id === current) window.dispatchEvent(new Event(SEARCH_EVENT));
    else goTo('person', { id });
  }
  return (
    <form class="search" role="search" onSubmit={submit}>
      <input
        ref={input}
        type="search"
        aria-label="Identifier or person ID"
        aria-keyshortcuts="/"
        placeholder="Any identifier, or a person ID"
        autocomplete="off"
        autocapitalize="off"
        spellcheck={false}
        required
      />
      <button class="primary">Find</button>
    </form>
  );
}
