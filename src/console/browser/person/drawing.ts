/** Turns a picture into what Cytoscape takes. */
import type { ElementDefinition, StylesheetJson } from 'cytoscape';
import { splitIdentifier } from '../../../identity/identifier.js';
import { formatNumber, shorten } from '../format.js';
import { lineOf } from './evidence.js';
import { nameOf, type Picture } from './picture.js';

const LABEL_LENGTH = 22;

function labelOf(id: string): string {
  const { value } = splitIdentifier(id);
  return `${shorten(id.slice(0, -value.length - 1), LABEL_LENGTH)}\n${shorten(value, LABEL_LENGTH)}`;
}

/** Elements are numbered, so that no identifier is ever read as a selector. */
export function elementsOf({ graph, nodes, links }: Picture): ElementDefinition[] {
  const places = new Map(nodes.map(({ id }, place) => [id, `n${place}`]));
  const boxed = [graph, ...graph.neighbours.filter(({ identifiers }) => identifiers.length > 1)];
  const boxes = new Map(boxed.map(({ personId }, place) => [personId, `p${place}`]));
  return [
    ...[...boxes].map(([personId, id]) => {
      const isOwn = personId === graph.personId;
      return {
        data: { id, label: isOwn ? 'This person' : 'Another person' },
        classes: isOwn ? 'box own' : 'box',
      };
    }),
    ...nodes.map(({ id, kind, personId, hub, shared, blocked }) => ({
      data: { id: places.get(id), parent: boxes.get(personId), name: id, label: labelOf(id) },
      classes: [
        kind,
        ...(hub || shared ? ['hub'] : []),
        ...(blocked ? ['blocked'] : []),
        ...(personId === graph.personId ? [] : ['outside']),
      ],
    })),
    ...links.map((link, place) => ({
      data: {
        id: `l${place}`,
        source: places.get(link.a),
        target: places.get(link.b),
        name: nameOf(link),
        label:
          link.kind === 'probabilistic' ? formatNumber(Math.floor(link.confidence * 100 + 1e-9) / 100) : '',
      },
      classes: lineOf(link),
    })),
  ];
}

/** A canvas can't use the page's variables, so they are read once for each colour scheme. */
export function stylesOf(page: CSSStyleDeclaration): StylesheetJson {
  const colour = (name: string): string => page.getPropertyValue(`--${name}`).trim();
  const text = {
    label: 'data(label)',
    color: colour('text'),
    'font-family': page.fontFamily,
    'font-size': 13,
    'min-zoomed-font-size': 5,
  };
  const dotted = {
    'line-style': 'dashed' as const,
    'line-dash-pattern': [0.1, 7],
    'line-cap': 'round' as const,
    width: 3.5,
  };
  return [
    {
      selector: 'node',
      style: {
        ...text,
        width: 28,
        height: 28,
        'text-wrap': 'wrap',
        'text-valign': 'bottom',
        'text-margin-y': 5,
        'line-height': 1.15,
        'text-outline-color': colour('surface'),
        'text-outline-width': 2.5,
      },
    },
    { selector: '.profile', style: { shape: 'ellipse', 'z-index': 1, 'background-color': colour('people') } },
    { selector: '.device', style: { shape: 'round-rectangle', 'background-color': colour('devices') } },
    { selector: '.outside', style: { 'background-opacity': 0.5, color: colour('muted') } },
    {
      selector: '.hub',
      style: { width: 38, height: 38, 'border-width': 4, 'border-color': colour('warning') },
    },
    { selector: '.blocked', style: { 'border-width': 4, 'border-color': colour('danger') } },
    {
      selector: '.box',
      style: {
        shape: 'round-rectangle',
        padding: '16px',
        events: 'no',
        'background-color': colour('muted'),
        'background-opacity': 0.06,
        'border-color': colour('border'),
        color: colour('muted'),
        'font-weight': 'bold',
        'text-valign': 'top',
        'text-margin-y': -5,
      },
    },
    { selector: '.own', style: { 'background-color': colour('people'), color: colour('people') } },
    {
      selector: 'edge',
      style: {
        ...text,
        width: 2,
        'curve-style': 'bezier',
        'line-color': colour('line'),
        'font-size': 11,
        'text-background-color': colour('surface'),
        'text-background-opacity': 1,
        'text-background-padding': '2px',
        'text-events': 'yes',
      },
    },
    {
      selector: '.probabilistic',
      style: { 'line-style': 'dashed', 'line-dash-pattern': [9, 5], 'line-color': colour('probable') },
    },
    { selector: '.same', style: { width: 4, 'line-color': colour('success') } },
    { selector: '.refused', style: { ...dotted, 'line-color': colour('danger') } },
    { selector: '.set_aside', style: { ...dotted, width: 2.5, 'line-color': colour('neutral') } },
    {
      selector: '.chosen',
      style: { 'underlay-color': colour('highlight'), 'underlay-opacity': 0.35, 'underlay-padding': 7 },
    },
  ];
}
