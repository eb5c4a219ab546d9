import type { Wiring } from './wiring.js';

/** Inputs whose values follow from those of earlier stages. */
export interface Stage {
  /** Inputs that one evaluation gives. */
  readonly direct: number[];
  /** Sets of inputs that depend on each other: the algebraic loops. */
  readonly loops: number[][];
}

/** Tarjan's strongly connected components, each after those it depends on, without recursion. */
export function stronglyConnected(edges: readonly (readonly number[])[]): number[][] {
  const found: number[][] = [];
  const open: number[] = [];
  const UNSEEN = -1;
  // A node's position in `open`, lowered to that of the earliest open node that it reaches.
  const reach = edges.map(() => UNSEEN);
  const path: { node: number; position: number; nextEdge: number }[] = [];
  const enter = (node: number): void => {
    reach[node] = open.length;
    path.push({ node, position: open.length, nextEdge: 0 });
    open.push(node);
  };

  for (const root of edges.keys()) {
    if (reach[root] === UNSEEN) enter(root);
    while (path.length > 0) {
      const visit = path[path.length - 1];
      const target = edges[visit.node].at(visit.nextEdge);
      if (target === undefined) {
        path.pop();
        if (reach[visit.node] < visit.position) continue;
        const component = open.splice(visit.position);
        for (const node of component) reach[node] = Infinity;
        found.push(component.sort((a, b) => a - b));
      } else if (reach[target] === UNSEEN) {
        enter(target);
      } else {
        reach[visit.node] = Math.min(reach[visit.node], reach[target]);
        visit.nextEdge++;
      }
    }
  }
  return found;
}

/** The order in which the inputs at one instant can be found. */
export function solveOrder(wiring: Wiring): Stage[] {
  const edges = wiring.map(({ dependsOn }) => dependsOn);
  const depths = wiring.map(() => -1);
  const stages: Stage[] = [];
  for (const component of stronglyConnected(edges)) {
    const needs = component.flatMap((input) => edges[input]);
    const depth = needs.reduce((deepest, input) => Math.max(deepest, depths[input] + 1), 0);
    for (const input of component) depths[input] = depth;
    const stage = (stages[depth] ??= { direct: [], loops: [] });
    const isLoop = component.length > 1 || needs.includes(component[0]);
    if (isLoop) stage.loops.push(component);
    else stage.direct.push(component[0]);
  }
  return stages;
}

/**
 * How a jump in one input's slope spreads through direct feedthrough. Going through these pairs once,
 * in order, and marking `to` wherever `from` is marked, marks every input that it reaches.
 */
export function spreadingOrder(wiring: Wiring): [to: number, from: number][] {
  const pairs: [number, number][] = [];
  for (const component of stronglyConnected(wiring.map(({ dependsOn }) => dependsOn))) {
    // What reaches one input of a loop reaches all, so its first collects for the others.
    const [first, ...others] = component;
    const sources = new Set(component.flatMap((input) => wiring[input].dependsOn));
    for (const source of sources) if (source !== first) pairs.push([first, source]);
    for (const other of others) pairs.push([other, first]);
  }
  return pairs;
}
