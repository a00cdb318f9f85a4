import cytoscape, { type BoundingBox12, type Core, type EdgeSingular, type Position } from 'cytoscape';
import fcose from 'cytoscape-fcose';

cytoscape.use(fcose);

/** Past this many nodes, the careful layout takes seconds. */
const CAREFUL_NODES = 150;
/** Small graphs are laid out several times, up to about this many nodes in all. */
const NODES_OVER_ALL_TRIES = 130;
const MOST_TRIES = 12;
const BOX_GAP = 36;
const SLIDE_STEPS = 20;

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
    // The quick layout leaves no room for labels.
    spacingFactor: isCareful ? 1 : 2.5,
    animate: false,
    fit: false,
    // The layout itself lengthens a link that leaves a box.
    idealEdgeLength: (edge: EdgeSingular) => (crossesPeople(edge) ? 30 : 45),
    nestingFactor: 0,
    gravityCompound: 3,
  };
  view.layout(options).run();
}

function areClose(a: BoundingBox12, b: BoundingBox12, shift: Position): boolean {
  const across = Math.max(a.x1 + shift.x - b.x2, b.x1 - a.x2 - shift.x);
  const down = Math.max(a.y1 + shift.y - b.y2, b.y1 - a.y2 - shift.y);
  return Math.max(across, down) < BOX_GAP;
}

/** The layout leaves boxes far apart, so each neighbour's slides towards the person's until something is in its way. */
function gatherBoxes(view: Core): void {
  const centre = view.nodes('.own').first().position();
  for (const box of view.nodes('.box').not('.own').nodes()) {
    const { x, y } = box.position();
    const bounds = box.boundingBox();
    const obstacles = view
      .nodes()
      .orphans()
      .not(box)
      .map((node) => node.boundingBox());
    const shiftAt = (step: number): Position => ({
      x: ((centre.x - x) * step) / SLIDE_STEPS,
      y: ((centre.y - y) * step) / SLIDE_STEPS,
    });
    let step = 0;
    while (step < SLIDE_STEPS && !obstacles.some((other) => areClose(bounds, other, shiftAt(step + 1))))
      step++;
    box.children().shift(shiftAt(step));
  }
}

/** The layout starts at random and knows nothing of the window, so this keeps the try that can be shown largest. */
export function arrange(view: Core): void {
  const identifiers = view.nodes().not('.box').nodes();
  let best = { zoom: -1, positions: [] as Position[] };
  const tries = Math.min(MOST_TRIES, Math.ceil(NODES_OVER_ALL_TRIES / view.nodes().length));
  for (let tried = 0; tried < tries; tried++) {
    layOut(view);
    gatherBoxes(view);
    const { w, h } = view.nodes().boundingBox();
    const zoom = Math.min(view.width() / w, view.height() / h);
    if (zoom > best.zoom) best = { zoom, positions: identifiers.map((node) => ({ ...node.position() })) };
    if (zoom >= 1) break;
  }
  identifiers.positions((node, place) => best.positions[place] ?? node.position());
}
