import { constant, operation, symbol, type Expression } from '@couplet/compiler';
import { postOrder, withOperands } from '@couplet/compiler/internal';
import type { Connection, Port } from '@couplet/core';
import { stronglyConnected } from '@couplet/core/internal';
import type { EquationSpec } from '../model.js';
import { formulasOf, signalsOf } from '../specs.js';

/** The formulas of several systems, with connected inputs replaced by the outputs that drive them. */
export interface JoinedFormulas {
  /** The connections that are part of an algebraic loop. Their inputs stay variables. */
  readonly loops: ReadonlySet<Connection>;
  /** Gives what each formula of a system has become. */
  rewrite(spec: EquationSpec): (formula: Expression) => Expression;
}

/** A node of a formula, or a variable of a system. */
interface Vertex {
  node: Expression;
  /** The operands, or the output that drives an input. */
  uses: number[];
  connection?: Connection;
}

/** A port as `system.name`. */
export function qualified({ system, name }: Port): string {
  return `${system}.${name}`;
}

/** Joins formulas along connections. Every node is visited a fixed number of times. */
export function joinFormulas(
  systems: readonly EquationSpec[],
  connections: readonly Connection[],
): JoinedFormulas {
  const graph = new FormulaGraph();
  const vertexOfNode = new Map(systems.map((spec) => [spec, graph.add(spec)]));
  for (const connection of connections) graph.connect(connection);
  const loops = graph.cutLoops();
  const joined = graph.substitute();
  return {
    loops,
    rewrite: (spec) => (formula) => joined[vertexOfNode.get(spec)?.get(formula) as number],
  };
}

/** What depends on what, across all systems. */
class FormulaGraph {
  private readonly vertices: Vertex[] = [];
  private readonly variables = new Map<string, number>();
  private readonly outputs = new Map<string, number>();

  /** Adds a system, and gives the vertex of each of its nodes. */
  add(spec: EquationSpec): Map<Expression, number> {
    const own = new Map<string, number>();
    for (const name of [...spec.inputs, ...signalsOf(spec).states]) {
      const variable = qualified({ system: spec.name, name });
      const vertex = this.vertices.push({ node: symbol(variable), uses: [] }) - 1;
      own.set(name, vertex);
      this.variables.set(variable, vertex);
    }
    const vertexOf = new Map<Expression, number>();
    const known = (node: Expression): number => vertexOf.get(node) as number;
    for (const node of postOrder(formulasOf(spec))) {
      const variable = node.kind === 'symbol' ? own.get(node.name) : undefined;
      const uses = node.kind === 'operation' ? node.operands.map(known) : [];
      vertexOf.set(node, variable ?? this.vertices.push({ node, uses }) - 1);
    }
    for (const { name, expression } of spec.outputs) {
      this.outputs.set(qualified({ system: spec.name, name }), known(expression));
    }
    return vertexOf;
  }

  connect(connection: Connection): void {
    const input = this.vertices[this.variables.get(qualified(connection.input)) as number];
    input.connection = connection;
    input.uses = [this.outputs.get(qualified(connection.output)) as number];
  }

  /** Takes out the connections that lie on a cycle, and gives them. */
  cutLoops(): Set<Connection> {
    const loops = new Set<Connection>();
    for (const component of this.components()) {
      for (const index of component) {
        const vertex = this.vertices[index];
        const isOnCycle = component.length > 1 || vertex.uses[0] === index;
        if (!vertex.connection || !isOnCycle) continue;
        loops.add(vertex.connection);
        this.vertices[index] = { node: vertex.node, uses: [] };
      }
    }
    return loops;
  }

  /** The formula of each vertex. The graph must have no cycle. */
  substitute(): Expression[] {
    const joined = this.vertices.map(({ node }) => node);
    for (const [index] of this.components()) {
      const { node, uses, connection } = this.vertices[index];
      const operands = uses.map((used) => joined[used]);
      joined[index] = connection
        ? converted(operands[0], connection)
        : withOperands(node, operands);
    }
    return joined;
  }

  private components(): number[][] {
    return stronglyConnected(this.vertices.map(({ uses }) => uses));
  }
}

function converted(output: Expression, { gain = 1, offset = 0 }: Connection): Expression {
  const scaled = gain === 1 ? output : operation('mul', constant(gain), output);
  return offset === 0 ? scaled : operation('add', scaled, constant(offset));
}
