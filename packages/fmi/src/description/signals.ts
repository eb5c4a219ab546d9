import { InputError } from '@couplet/core';
import { MOST_ELEMENTS } from '../files/limits.js';
import { isNumeric, type ModelDescription, type Variable } from './description.js';

/** A value for an FMU's variable. An array's elements are in row-major order. */
export type FmuValue = number | boolean | string | readonly number[];

/** One number of an FMU: a scalar variable, or an element of an array. */
export interface Signal {
  readonly name: string;
  readonly variable: Variable;
  /** Its position in the array, in row-major order. */
  readonly index: number;
}

/** The subscripts, from 0, of all elements of an array, in row-major order. A scalar has one. */
export function positionsIn(shape: readonly number[]): number[][] {
  return shape.reduce<number[][]>(
    (heads, size) => heads.flatMap((head) => Array.from({ length: size }, (_, i) => [...head, i])),
    [[]],
  );
}

/** Names count from 1, as FMI's structured names do. */
export function elementName(name: string, position: readonly number[]): string {
  return position.length === 0 ? name : `${name}[${position.map((index) => index + 1).join()}]`;
}

/** Names an FMU's numbers. The sizes of arrays follow the structural parameters in `set`. */
export class Signals {
  private readonly shapes = new Map<Variable, number[]>();

  constructor(
    private readonly description: ModelDescription,
    private readonly set: ReadonlyMap<string, FmuValue>,
  ) {}

  shapeOf(variable: Variable): readonly number[] {
    if (variable.dimensions.length === 0) return [];
    const known = this.shapes.get(variable);
    if (known) return known;
    const shape = variable.dimensions.map((dimension) =>
      'size' in dimension ? dimension.size : this.sizeFrom(dimension.reference),
    );
    if (!shape.every((size) => Number.isInteger(size) && size >= 0)) {
      throw new InputError(`The array '${variable.name}' cannot have the size ${shape.join('×')}.`);
    }
    if (shape.reduce((count, size) => count * size) > MOST_ELEMENTS) {
      throw new InputError(`The array '${variable.name}' has more than ${MOST_ELEMENTS} elements.`);
    }
    this.shapes.set(variable, shape);
    return shape;
  }

  isArray(name: string): boolean {
    return (this.description.byName.get(name)?.dimensions.length ?? 0) > 0;
  }

  countOf(variable: Variable): number {
    return this.shapeOf(variable).reduce((count, size) => count * size, 1);
  }

  /** A scalar, or an array's elements, as in `u[1]` and `m[2,3]`. Text has none. */
  of(variable: Variable, name = variable.name): Signal[] {
    if (!isNumeric(variable)) return [];
    if (variable.dimensions.length === 0) return [{ name, variable, index: 0 }];
    return positionsIn(this.shapeOf(variable)).map((position, index) => ({
      name: elementName(name, position),
      variable,
      index,
    }));
  }

  withCausality(causality: string): Signal[] {
    return this.description.variables
      .filter((variable) => variable.causality === causality)
      .flatMap((variable) => this.of(variable));
  }

  /** What a name stands for: a scalar, an element, or all of an array. Nothing if it is unknown. */
  named(name: string): Signal[] {
    const whole = this.description.byName.get(name);
    if (whole) return this.of(whole, name);
    const [, array = '', subscripts = ''] = /^(.*)\[([\d,]+)\]$/.exec(name) ?? [];
    const variable = this.description.byName.get(array);
    if (!variable || !isNumeric(variable)) return [];
    const shape = this.shapeOf(variable);
    const position = subscripts.split(',').map(Number);
    if (position.length !== shape.length || position.some((at, i) => at < 1 || at > shape[i])) {
      return [];
    }
    const index = position.reduce((offset, at, i) => offset * shape[i] + at - 1, 0);
    return [{ name, variable, index }];
  }

  /** The signal of a variable that is one text, which can be connected but not recorded. */
  text(name: string): Signal | undefined {
    const variable = this.description.byName.get(name);
    const isText = variable?.type === 'String' && variable.dimensions.length === 0;
    return isText ? { name, variable, index: 0 } : undefined;
  }

  private sizeFrom(reference: number): number {
    const holder = this.description.variables.find((other) => other.reference === reference);
    const given = [...this.set].findLast(([name]) => this.description.byName.get(name) === holder);
    return Number(holder && (given?.[1] ?? holder.start?.[0]));
  }
}

/** The declared start value of a signal. */
export function startOf({
  variable: { start },
  index,
}: Pick<Signal, 'variable' | 'index'>): number {
  return start?.[index % start.length] ?? 0;
}
