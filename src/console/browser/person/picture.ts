/** A person's graph, flattened for the drawing and the tables, which share one selection. */
import type { DescribedLink, GraphNode, PersonGraph } from '../../../graph/read/shapes.js';

export interface Picture {
  graph: PersonGraph;
  /** The members, and then the neighbours' identifiers. */
  nodes: GraphNode[];
  /** Those that the rule did not accept come first. */
  links: DescribedLink[];
}

/** The name of a node or a link, as it stands in the URL. No identifier starts with a bracket. */
export function nameOf(item: GraphNode | DescribedLink): string {
  return 'id' in item ? item.id : JSON.stringify([item.a, item.b, item.kind]);
}

export function pictureOf(graph: PersonGraph): Picture {
  const order = ['refused', 'set_aside', 'accepted'];
  const own = graph.links.toSorted((a, b) => order.indexOf(a.status) - order.indexOf(b.status));
  return {
    graph,
    nodes: [...graph.identifiers, ...graph.neighbours.flatMap(({ identifiers }) => identifiers)],
    links: [...own, ...graph.neighbours.flatMap(({ links }) => links)],
  };
}

export interface Selection {
  selected: string | undefined;
  select(this: void, name: string | undefined): void;
}
