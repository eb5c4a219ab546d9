import {
  compileExpressions,
  constant,
  symbol,
  symbolsOf,
  totalDerivatives,
  type CompiledExpressions,
  type Expression,
} from '@couplet/compiler';
import { postOrder } from '@couplet/compiler/internal';
import type { EquationSpec } from '@couplet/model';

/** The entries of the Jacobian that are not always 0, then each derivative's rate in time. */
export interface SparseJacobian {
  /** Where each entry stands in the matrix, by rows. */
  readonly positions: readonly number[];
  readonly compute: CompiledExpressions;
}

/**
 * A system's formulas as functions of two arrays: the states, and what is given. That is the time,
 * the inputs, their slopes and then `parameters`.
 */
export class Formulas {
  /** The parameters that the derivatives and outputs use. */
  readonly parameters: readonly string[];
  readonly derivatives: CompiledExpressions;
  /** Every output, then every output's slope. */
  readonly outputsAndSlopes: CompiledExpressions;
  private readonly variables: readonly (readonly string[])[];
  /** The rates of all that is given and changes. */
  private readonly givenRates: ReadonlyMap<string, Expression>;
  private sparseJacobian: SparseJacobian | undefined;

  constructor(private readonly spec: EquationSpec) {
    const states = spec.states.map((state) => state.name);
    const derivatives = spec.states.map((state) => state.derivative);
    const outputs = spec.outputs.map((output) => output.expression);
    const changing = ['t', ...spec.inputs, ...spec.inputs.map(slopeName)];
    const parameters = new Set<string>();
    for (const node of postOrder([...derivatives, ...outputs])) {
      if (node.kind === 'symbol') parameters.add(node.name);
    }
    for (const name of [...changing, ...states]) parameters.delete(name);

    this.parameters = [...parameters];
    this.variables = [states, [...changing, ...parameters]];
    this.givenRates = new Map([
      ['t', constant(1)],
      ...spec.inputs.map((input) => [input, symbol(slopeName(input))] as const),
    ]);
    const stateRates = spec.states.map((state) => [state.name, state.derivative] as const);
    const slopes = totalDerivatives(outputs, new Map([...this.givenRates, ...stateRates]));
    this.derivatives = compileExpressions(derivatives, this.variables);
    this.outputsAndSlopes = compileExpressions([...outputs, ...slopes], this.variables);
  }

  get jacobian(): SparseJacobian {
    return (this.sparseJacobian ??= this.compileJacobian());
  }

  private compileJacobian(): SparseJacobian {
    const { states } = this.spec;
    const derivatives = states.map((state) => state.derivative);
    const namesByRow = derivatives.map(symbolsOf);
    const positions: number[] = [];
    const entries = states.flatMap(({ name }, column) => {
      const rows = [...states.keys()].filter((row) => namesByRow[row].has(name));
      for (const row of rows) positions.push(row * states.length + column);
      const dependents = rows.map((row) => derivatives[row]);
      return totalDerivatives(dependents, new Map([[name, constant(1)]]));
    });
    const timeRates = totalDerivatives(derivatives, this.givenRates);
    return { positions, compute: compileExpressions([...entries, ...timeRates], this.variables) };
  }
}

/** No name in a model has an apostrophe. */
function slopeName(input: string): string {
  return `${input}'`;
}
