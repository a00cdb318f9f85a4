import type { VNode } from 'preact';
import { useEffect, useMemo, useState } from 'preact/hooks';
import type { Person, PersonGraph } from '../../../graph/read/shapes.js';
import { useAnswer } from '../answers.js';
import { countOf } from '../format.js';
import { Identifier } from '../parts/identifier.js';
import { Card, PageHeading } from '../parts/layout.js';
import { Empty, Loaded } from '../parts/states.js';
import { Table } from '../parts/table.js';
import { type PageProps, replacePlace } from '../place.js';
import { SEARCH_EVENT } from '../search.js';
import { CorrectionTable } from './corrections.js';
import { Details } from './details.js';
import { type Erasure, ErasureDialog, type OfferErasure } from './erasure.js';
import { find, type Found } from './find.js';
import { Graph } from './graph.js';
import { pictureOf } from './picture.js';
import { IDENTIFIER_COLUMNS, IdentifierTable, LinkTable, SessionTable } from './tables.js';

function Explorer({
  graph,
  query,
  offer,
}: Pick<PageProps, 'query'> & { graph: PersonGraph; offer?: OfferErasure }): VNode {
  const picture = useMemo(() => pictureOf(graph), [graph]);
  const selected = query.selected ?? graph.id;
  const select = (name?: string): void => replacePlace('person', { id: query.id, selected: name });
  const shared = { picture, selected, select };
  return (
    <>
      {graph.truncated && (
        <p class="notice">There is too much to draw, so some identifiers or links are left out.</p>
      )}
      <div class="explorer">
        <Graph {...shared} />
        <Details picture={picture} selected={selected} offer={offer} />
        <IdentifierTable {...shared} />
        <LinkTable {...shared} />
        <CorrectionTable corrections={graph.corrections} />
        <SessionTable id={graph.id} />
      </div>
    </>
  );
}

function CoopView({ person }: { person: Person }): VNode {
  const more = person.truncated ? ' Only the first 1,000 are listed.' : '';
  return (
    <>
      <Card title="Identifiers" note={`A partner’s key is shown its co-op view, which has no links.${more}`}>
        <Table label="Identifiers" rows={person.identifiers} columns={IDENTIFIER_COLUMNS} />
      </Card>
      <SessionTable id={person.identifiers[0]!.id} />
    </>
  );
}

function FoundPerson({
  found,
  query,
  caller,
  onErased,
}: PageProps & { found: Found; onErased(this: void, erased: number): void }): VNode {
  const { id, person, graph } = found;
  const [erasure, setErasure] = useState<Erasure | null>(null);
  const offer = caller.role === 'reader' ? undefined : setErasure;
  return (
    <>
      <PageHeading
        title={<Identifier id={person.identifiers[0]!.id} />}
        note={
          <>
            {countOf(person.size, 'identifier')} · person ID <code>{person.personId}</code>
          </>
        }
        actions={
          offer && (
            <button class="danger" onClick={() => offer({ kind: 'person', id })}>
              Erase person…
            </button>
          )
        }
      />
      {graph ? <Explorer graph={graph} query={query} offer={offer} /> : <CoopView person={person} />}
      {erasure && (
        <ErasureDialog
          erasure={erasure}
          person={person}
          partner={caller.partner}
          onErased={onErased}
          onClose={() => setErasure(null)}
        />
      )}
    </>
  );
}

function Searched({ text, ...page }: PageProps & { text: string }): VNode {
  const [erasures, setErasures] = useState<number[]>([]);
  const answer = useAnswer(String(erasures.length), (signal) =>
    find(text, page.caller.role !== 'partner', signal),
  );
  useEffect(() => {
    window.addEventListener(SEARCH_EVENT, answer.reload);
    return () => window.removeEventListener(SEARCH_EVENT, answer.reload);
  }, []);

  function onErased(erased: number): void {
    setErasures([...erasures, erased]);
    replacePlace('person', { id: text });
  }
  return (
    <>
      {erasures.length > 0 && (
        <p class="notice success" role="status">
          Erased {countOf(erasures.at(-1)!, 'identifier')}.
        </p>
      )}
      <Loaded answer={answer}>
        {(found) =>
          found ? (
            <FoundPerson {...page} found={found} onErased={onErased} />
          ) : (
            <Empty title="Nobody holds that identifier">
              There is no <Identifier id={text} /> in the graph. A login that a partner sent is written{' '}
              <code>user@partner:value</code>.
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}

export function PersonPage(page: PageProps): VNode {
  const text = page.query.id;
  if (text) return <Searched key={text} text={text} {...page} />;
  return (
    <Empty title="Search for a person">
      Press <kbd>/</kbd> and type any identifier, such as <code>cookie:D30</code>, <code>user@news:17</code>{' '}
      or an email address, or a person ID.
    </Empty>
  );
}
