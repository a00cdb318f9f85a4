import type { FunctionComponent, VNode } from 'preact';
import { useEffect, useLayoutEffect, useRef, useState } from 'preact/hooks';
import type { Caller } from '../shapes.js';
import { useAnswer } from './answers.js';
import { hasCode, KEY_EVENT, request, storedKey, storeKey } from './api.js';
import { ExplainPage } from './explain.js';
import { KeyPrompt } from './key-prompt.js';
import { LookalikesPage } from './lookalikes/page.js';
import { OverviewPage } from './overview.js';
import { Empty, Loaded } from './parts/states.js';
import { PersonPage } from './person/page.js';
import { linkTo, type PageProps, usePlace } from './place.js';
import { AttributionPage } from './reports/attribution.js';
import { ReachPage } from './reports/reach.js';
import { SessionsPage } from './reports/sessions.js';
import { Search } from './search.js';

interface Page {
  name: string;
  title: string;
  View: FunctionComponent<PageProps>;
  /** It shows what all partners sent, so a partner's key is refused. */
  wholeGraph?: boolean;
}

/** The first that a caller may see is their home page. */
const PAGES: readonly Page[] = [
  { name: 'overview', title: 'Overview', View: OverviewPage, wholeGraph: true },
  { name: 'person', title: 'Person', View: PersonPage },
  { name: 'explain', title: 'Explain', View: ExplainPage, wholeGraph: true },
  { name: 'reach', title: 'Reach', View: ReachPage },
  { name: 'sessions', title: 'Sessions', View: SessionsPage },
  { name: 'attribution', title: 'Attribution', View: AttributionPage },
  { name: 'lookalikes', title: 'Lookalikes', View: LookalikesPage },
];

function Shell({ caller }: { caller: Caller }): VNode {
  const { page: name, query } = usePlace();
  const offered = PAGES.filter(({ wholeGraph }) => !wholeGraph || caller.role !== 'partner');
  const page = name === '' ? offered[0] : PAGES.find((each) => each.name === name);

  const main = useRef<HTMLElement>(null);
  const shown = useRef(page);
  useLayoutEffect(() => {
    // The title goes into the browser's history and window lists, so it names no identifier.
    document.title = `${page?.title ?? 'Not found'} · devicegraph`;
    if (shown.current === page) return;
    shown.current = page;
    main.current?.focus({ preventScroll: true });
    window.scrollTo(0, 0);
  }, [page]);

  return (
    <>
      <button class="skip" onClick={() => main.current?.focus()}>
        Skip to the content
      </button>
      <header class="masthead">
        <a class="brand" href={linkTo('')}>
          <img src="console/icon.svg" alt="" width="24" height="24" /> devicegraph
        </a>
        <Search current={name === 'person' ? query.id : undefined} />
        {storedKey() !== null && (
          <span class="caller">
            <bdi class="badge">{caller.partner ?? caller.role}</bdi>
            <button onClick={() => storeKey(null)}>Sign out</button>
          </span>
        )}
        <nav aria-label="Pages">
          {offered.map((each) => (
            <a key={each.name} href={linkTo(each.name)} aria-current={each === page ? 'page' : undefined}>
              {each.title}
            </a>
          ))}
        </nav>
      </header>
      <main ref={main} tabIndex={-1}>
        {page ? <page.View query={query} caller={caller} /> : <Empty title="There is no such page" />}
      </main>
    </>
  );
}

export function App(): VNode {
  const [keyChanges, setKeyChanges] = useState(0);
  useEffect(() => {
    const count = (): void => setKeyChanges((changes) => changes + 1);
    window.addEventListener(KEY_EVENT, count);
    return () => window.removeEventListener(KEY_EVENT, count);
  }, []);
  const caller = useAnswer(String(keyChanges), (signal) => request<Caller>('caller', { signal }));

  if (hasCode(caller.error, 'unauthorized')) return <KeyPrompt />;
  return <Loaded answer={caller}>{(value) => <Shell caller={value} />}</Loaded>;
}
