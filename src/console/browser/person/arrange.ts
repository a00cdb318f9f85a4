import cytoscape, { type Core, type EdgeSingular, type Position } from 'cytoscape';
import fcose from 'cytoscape-fcose';

cytoscape.use(fcose);

/** Past this many nodes, the careful layout takes seconds. */
const CAREFUL_NODES = 150;
/** Small graphs are laid out several times, up to about this many nodes in all. */
const NODES_OVER_ALL_TRIES = 130;

function crossesPeople(edge: EdgeSingular): boolean {
  return edge.source().data('parent') !== edge.target().data('parent');
}

function layOut(view: Core): void {
  const isCareful = view.nodes().length <= CAREFUL_NODES;
  const options = {
    name: 'fcose',
    quality: isCareful ? 'proof' : 'default',
    numIter: isCareful ? 2500 : 250,
    nodeDimensionsIncludeLabels: isCareful,
    animate: false,
    fit: false,
    // The layout itself lengthens a link that leaves a box.
    idealEdgeLength: (edge: EdgeSingular) => (crossesPeople(edge) ? 30 : 45),
    nestingFactor: 0,
    gravityCompound: 3,
  };
  view.layout(options).run();
}

/** The layout starts at random and knows nothing of the window, so this keeps the try that can be shown largest. */
export function arrange(view: Core): void {
  const identifiers = view.nodes().not('.box').nodes();
  let best = { zoom: -1, positions: [] as Position[] };
  for (let tries = Math.ceil(NODES_OVER_ALL_TRIES / view.nodes().length); tries > 0; tries--) {
    layOut(view);
    const { w, h } = view.nodes().boundingBox();
    const zoom = Math.min(view.width() / w, view.height() / h);
    if (zoom > best.zoom) best = { zoom, positions: identifiers.map((node) => ({ ...node.position() })) };
    if (zoom >= 1) break;
  }
  identifiers.positions((node, place) => best.positions[place] ?? node.position());
}
