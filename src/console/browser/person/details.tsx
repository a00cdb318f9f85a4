import type { VNode } from 'preact';
import type { DescribedLink, GraphNode, PersonGraph } from '../../../graph/read/shapes.js';
import { countOf, inWords } from '../format.js';
import { Identifier } from '../parts/identifier.js';
import { Card, Facts } from '../parts/layout.js';
import { Empty } from '../parts/states.js';
import { linkTo } from '../place.js';
import type { OfferErasure } from './erasure.js';
import { Evidence, Verdict } from './evidence.js';
import { nameOf, type Picture } from './picture.js';

function LinkDetails({ link, graph }: { link: DescribedLink; graph: PersonGraph }): VNode {
  return (
    <Card title="Link">
      <p>
        <Identifier id={link.a} whole />
        <br />
        <Identifier id={link.b} whole />
      </p>
      <Verdict link={link} />
      <Evidence link={link} corrections={graph.corrections} />
    </Card>
  );
}

function NodeDetails({
  node,
  graph,
  offer,
}: {
  node: GraphNode;
  graph: PersonGraph;
  offer?: OfferErasure;
}): VNode {
  const { id, kind, partners, hub, shared, blocked } = node;
  const neighbour = graph.neighbours.find(({ personId }) => personId === node.personId);
  const isAsked = id === graph.id;
  return (
    <Card title="Identifier">
      <p>
        <Identifier id={id} whole />
      </p>
      <Facts
        facts={{
          Kind: inWords(kind),
          'Held by': neighbour
            ? `Another person, of ${countOf(neighbour.size, 'identifier')}`
            : 'This person',
          Partners: partners.join(', ') || 'None',
        }}
      />
      {hub && <p class="notice">It is a hub: it has too many links of one kind, and those are set aside.</p>}
      {shared && (
        <p class="notice">
          It is shared: it is linked to too many profiles or types, so all its links are set aside.
        </p>
      )}
      {blocked && <p class="notice">It is blocked by a correction, so all its links are set aside.</p>}
      <div class="actions">
        {neighbour && (
          <a class="button" href={linkTo('person', { id })}>
            Open that person
          </a>
        )}
        <a class="button" href={linkTo('explain', { a: graph.id, b: isAsked ? undefined : id })}>
          {isAsked ? 'Compare with another' : neighbour ? 'Why not one person?' : 'Why one person?'}
        </a>
        {offer && (
          <>
            <button class="danger" onClick={() => offer({ kind: 'identifier', id })}>
              Erase identifier…
            </button>
            <button class="danger" onClick={() => offer({ kind: 'optOut', id })}>
              Opt out…
            </button>
          </>
        )}
      </div>
    </Card>
  );
}

export function Details(props: {
  picture: Picture;
  selected: string | undefined;
  offer?: OfferErasure;
}): VNode {
  const { picture, selected, offer } = props;
  const node = picture.nodes.find(({ id }) => id === selected);
  const link = picture.links.find((each) => nameOf(each) === selected);
  return (
    <aside class="details" aria-label="Selection" aria-live="polite">
      {node && <NodeDetails node={node} graph={picture.graph} offer={offer} />}
      {link && <LinkDetails link={link} graph={picture.graph} />}
      {!node && !link && (
        <div class="card">
          <Empty title="Nothing is selected">
            Choose an identifier or a link, in the drawing or in a table, to see where it came from.
          </Empty>
        </div>
      )}
    </aside>
  );
}
