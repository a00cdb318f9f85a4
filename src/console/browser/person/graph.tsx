import cytoscape, { type Core, type EventObject } from 'cytoscape';
import type { VNode } from 'preact';
import { useEffect, useRef } from 'preact/hooks';
import { countOf } from '../format.js';
import { arrange } from './arrange.js';
import { elementsOf, stylesOf } from './drawing.js';
import type { Picture, Selection } from './picture.js';

const PADDING = 16;
/** A person of two identifiers should not fill the window. */
const LARGEST_FIT = 1.3;
const ZOOM_STEP = 1.4;

const LEGEND = {
  profile: 'Profile',
  device: 'Device',
  deterministic: 'Deterministic',
  probabilistic: 'Probabilistic',
  same: 'Same',
  refused: 'Refused',
  set_aside: 'Set aside',
};

function fit(view: Core): void {
  view.resize().fit(undefined, PADDING);
  if (view.zoom() > LARGEST_FIT) view.zoom(LARGEST_FIT).center();
}

function zoom(view: Core, factor: number): void {
  view.zoom({ level: view.zoom() * factor, renderedPosition: { x: view.width() / 2, y: view.height() / 2 } });
}

function draw(container: HTMLElement, picture: Picture): Core {
  const view = cytoscape({
    container,
    elements: elementsOf(picture),
    style: stylesOf(getComputedStyle(container)),
    layout: { name: 'preset' },
    autounselectify: true,
    boxSelectionEnabled: false,
    // The wheel scrolls the page.
    userZoomingEnabled: false,
  });
  arrange(view);
  view.on('mouseover', '[name]', () => container.classList.add('pointing'));
  view.on('mouseout', '[name]', () => container.classList.remove('pointing'));
  return view;
}

export function Graph({ picture, selected, select }: Selection & { picture: Picture }): VNode {
  const container = useRef<HTMLDivElement>(null);
  const view = useRef<Core | null>(null);
  const latestSelect = useRef(select);
  latestSelect.current = select;

  useEffect(() => {
    const element = container.current!;
    const drawn = (view.current = draw(element, picture));
    drawn.on('tap', ({ target }: EventObject) => {
      latestSelect.current((target as Core).data('name') as string | undefined);
    });
    const sizes = new ResizeObserver(() => fit(drawn));
    sizes.observe(element);
    const scheme = matchMedia('(prefers-color-scheme: dark)');
    scheme.onchange = () => drawn.style(stylesOf(getComputedStyle(element)));
    return () => {
      scheme.onchange = null;
      sizes.disconnect();
      drawn.destroy();
    };
  }, [picture]);

  useEffect(() => {
    const named = view.current!.elements('[name]').removeClass('chosen');
    named.filter((element) => element.data('name') === selected).addClass('chosen');
  }, [picture, selected]);

  const contents = `${countOf(picture.nodes.length, 'identifier')} and ${countOf(picture.links.length, 'link')}`;
  return (
    <div class="card graph">
      <div ref={container} class="drawing" role="img" aria-label={`${contents}, which the tables list too`} />
      <div class="toolbar">
        <div class="actions zoom">
          <button aria-label="Zoom in" onClick={() => zoom(view.current!, ZOOM_STEP)}>
            +
          </button>
          <button aria-label="Zoom out" onClick={() => zoom(view.current!, 1 / ZOOM_STEP)}>
            −
          </button>
          <button onClick={() => fit(view.current!)}>Fit</button>
        </div>
        <ul class="legend">
          {Object.entries(LEGEND).map(([mark, meaning]) => (
            <li>
              <span class={`mark ${mark}`} /> {meaning}
            </li>
          ))}
        </ul>
      </div>
    </div>
  );
}
