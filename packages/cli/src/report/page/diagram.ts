import { Graph, layout } from '@dagrejs/dagre';
import type { Diagram } from '../data.js';
import { swatch } from './card.js';
import { element, plainCard, shape } from './dom.js';
import { counted, formatCount } from './format.js';

/** A larger diagram takes seconds to lay out, and cannot be read. */
const MOST_ARROWS = 150;
const MOST_BOXES = 100;
const MOST_LISTED = 4;
const CHARACTER_WIDTH = 7.5;
const LINE_HEIGHT = 15;
const BOX_HEIGHT = 46;
const MARGIN = 12;
const ARROW_COLOUR = '#586274';
const LOOP_COLOUR = '#d9730d';

interface Point {
  readonly x: number;
  readonly y: number;
}

function shortened(items: readonly string[]): string[] {
  if (items.length <= MOST_LISTED + 1) return [...items];
  return [...items.slice(0, MOST_LISTED), `and ${formatCount(items.length - MOST_LISTED)} more`];
}

const widthOf = (lines: readonly string[]): number =>
  CHARACTER_WIDTH * Math.max(...lines.map(({ length }) => length));

function captionOf({ name, kind, count }: Diagram['boxes'][number]): string[] {
  return [name, count > 1 ? `${count} × ${kind}` : kind];
}

function textLines(lines: readonly string[], { x, y }: Point): SVGElement[] {
  const top = y - ((lines.length - 1) * LINE_HEIGHT) / 2;
  return lines.map((line, row) => shape('text', { x, y: top + row * LINE_HEIGHT }, line));
}

/** A smooth line through the points, level at the inner ones, with a head at its end. */
function arrowAlong(points: readonly Point[], colour: string): SVGElement[] {
  const last = points.length - 1;
  const pieces = points.slice(1).map((to, index) => {
    const from = points[index];
    const middle = (from.x + to.x) / 2;
    const leaving = index === 0 ? from : { x: middle, y: from.y };
    const arriving = index + 1 === last ? to : { x: middle, y: to.y };
    return `C${leaving.x},${leaving.y} ${arriving.x},${arriving.y} ${to.x},${to.y}`;
  });
  const line = `M${points[0].x},${points[0].y} ${pieces.join(' ')}`;
  const tip = points[last];
  const before = { x: (points[last - 1].x + tip.x) / 2, y: points[last - 1].y };
  const degrees = (Math.atan2(tip.y - before.y, tip.x - before.x) * 180) / Math.PI;
  const transform = `translate(${tip.x},${tip.y}) rotate(${degrees})`;
  return [
    shape('path', { d: line, stroke: colour, fill: 'none', 'stroke-width': 1.5 }),
    shape('path', { d: 'M0,0 L-9,4 L-9,-4 Z', fill: colour, transform }),
  ];
}

/** An arrow from a box to itself. It arches over the box, with its label above. */
function arch({ x, y }: Point, lines: readonly string[]): { points: Point[]; label: Point } {
  const top = y - BOX_HEIGHT / 2;
  const points = [
    [18, 0],
    [18, 20],
    [-18, 20],
    [-18, 0],
  ].map(([right, up]) => ({ x: x + right, y: top - up }));
  return { points, label: { x, y: top - 24 - (lines.length * LINE_HEIGHT) / 2 } };
}

function draw({ boxes, arrows }: Diagram): SVGElement {
  const graph = new Graph({ multigraph: true });
  const arches = boxes.map((_, box) => arrows.filter(({ from, to }) => from === box && to === box));
  const archLines = arches.map((own) => shortened(own.flatMap(({ signals }) => signals)));
  const headroom = Math.max(...archLines.map(({ length }) => length && 24 + length * LINE_HEIGHT));
  graph.setGraph({
    rankdir: 'LR',
    nodesep: 24 + headroom,
    edgesep: 14,
    ranksep: 56,
    marginx: MARGIN,
    marginy: MARGIN + headroom,
  });
  boxes.forEach((box, index) => {
    const width = widthOf([...captionOf(box), ...archLines[index]]) + 32;
    graph.setNode(String(index), { width, height: BOX_HEIGHT });
  });
  const between = arrows.filter(({ from, to }) => from !== to);
  const edges = between.map(({ from, to, signals }, index) => {
    const lines = shortened(signals);
    const edge = { v: String(from), w: String(to), name: String(index) };
    graph.setEdge(edge, {
      width: widthOf(lines),
      height: lines.length * LINE_HEIGHT,
      labelpos: 'l',
      labeloffset: 2,
    });
    return edge;
  });
  layout(graph);

  const drawArrow = (points: Point[], label: Point, lines: string[], inLoop: boolean): SVGElement =>
    shape(
      'g',
      { class: inLoop ? 'arrow in-loop' : 'arrow' },
      ...arrowAlong(points, inLoop ? LOOP_COLOUR : ARROW_COLOUR),
      ...textLines(lines, label),
    );
  const parts = between.map(({ signals, inLoop }, index) => {
    const placed = graph.edge(edges[index]);
    return drawArrow(placed.points, placed, shortened(signals), inLoop);
  });
  boxes.forEach((box, index) => {
    const placed = graph.node(String(index));
    const { x, y, width, height } = placed;
    const frame = shape('rect', { x: x - width / 2, y: y - height / 2, width, height, rx: 6 });
    parts.push(shape('g', { class: 'box' }, frame, ...textLines(captionOf(box), placed)));
    if (arches[index].length === 0) return;
    const { points, label } = arch(placed, archLines[index]);
    parts.push(
      drawArrow(
        points,
        label,
        archLines[index],
        arches[index].some(({ inLoop }) => inLoop),
      ),
    );
  });
  const { width, height } = graph.graph();
  return shape('svg', { width, height: height - headroom, role: 'img' }, ...parts);
}

/** The systems, their connections and their algebraic loops. */
export function diagramCard(diagram: Diagram): HTMLElement {
  const { boxes, arrows, loops } = diagram;
  const picture =
    boxes.length > MOST_BOXES || arrows.length > MOST_ARROWS
      ? element('p', 'note', `Too large to draw: ${counted(boxes.length, 'system')}.`)
      : element('div', 'diagram', draw(diagram));
  const key = shortened(loops.map((inputs) => `algebraic loop: ${shortened(inputs).join(', ')}`));
  const legend =
    loops.length > 0
      ? element('div', 'key', ...key.map((text) => swatch(LOOP_COLOUR, text)))
      : element('p', 'note', 'No algebraic loop.');
  return plainCard('diagram', 'Systems', picture, legend);
}
