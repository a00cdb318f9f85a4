/** All that a page shows follows from the URL's fragment, so links can be shared, and no server logs them. */
import { useEffect, useState } from 'preact/hooks';
import type { Caller } from '../shapes.js';
import { type Query, withQuery } from './api.js';

interface Place {
  page: string;
  query: Query;
}

export interface PageProps {
  query: Query;
  caller: Caller;
}

export function linkTo(page: string, query: Query = {}): string {
  return withQuery(`#/${page}`, query);
}

export function goTo(page: string, query: Query = {}): void {
  location.hash = linkTo(page, query);
}

/** For changes too small to deserve a step of the Back button. */
export function replacePlace(page: string, query: Query): void {
  history.replaceState(null, '', linkTo(page, query));
  window.dispatchEvent(new Event('hashchange'));
}

function currentPlace(): Place {
  const [page = '', ...search] = location.hash.replace(/^#\/?/, '').split('?');
  return { page, query: Object.fromEntries(new URLSearchParams(search.join('?'))) };
}

export function usePlace(): Place {
  const [place, setPlace] = useState(currentPlace);
  useEffect(() => {
    const follow = (): void => setPlace(currentPlace());
    window.addEventListener('hashchange', follow);
    follow();
    return () => window.removeEventListener('hashchange', follow);
  }, []);
  return place;
}
