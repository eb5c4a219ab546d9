import type { Connection } from '@couplet/core';
import type { Model } from '@couplet/engine';
import type { Diagram } from './data.js';

/** In a model of more systems, the elements of an array of systems share one box. */
const MOST_SEPARATE_SYSTEMS = 8;

const withoutIndex = (name: string): string => name.replace(/\[\d+\]/g, '[…]');
const inputOf = ({ input }: Connection): string => `${input.system}.${input.name}`;

/** The systems of a model as boxes, and its connections as arrows. */
export function diagramOf(model: Model, loops: readonly (readonly Connection[])[]): Diagram {
  const boxName = model.systems.length > MOST_SEPARATE_SYSTEMS ? withoutIndex : String;
  const boxes = new Map<string, { name: string; kind: string; count: number; index: number }>();
  for (const system of model.systems) {
    const name = boxName(system.name);
    const box = boxes.get(name) ?? { name, kind: system.kind, count: 0, index: boxes.size };
    box.count++;
    boxes.set(name, box);
  }

  const looped = new Set(loops.flat().map(inputOf));
  const arrows = new Map<string, Diagram['arrows'][number]>();
  for (const connection of model.connections) {
    const { input, output } = connection;
    const [from, to] = [output, input].map(({ system }) => boxes.get(boxName(system))?.index ?? 0);
    const inLoop = looped.has(inputOf(connection));
    const key = [from, to, inLoop].join();
    const arrow = arrows.get(key) ?? { from, to, inLoop, signals: [] };
    const [source, target] = [output.name, input.name].map(withoutIndex);
    const signal = source === target ? source : `${source} → ${target}`;
    if (!arrow.signals.includes(signal)) arrow.signals.push(signal);
    arrows.set(key, arrow);
  }
  return {
    boxes: [...boxes.values()],
    arrows: [...arrows.values()],
    loops: loops.map((loop) => loop.map(inputOf)),
  };
}
