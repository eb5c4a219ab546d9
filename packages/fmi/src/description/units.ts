import { InputError } from '@couplet/core';
import type { Element } from '../files/xml.js';
import { BASE_UNITS, parseUnitName, type Measure } from './unit-names.js';

/** A declared unit. */
export interface Unit {
  readonly name: string;
  /** Its relation to SI, if its file gives one. */
  readonly measure?: Measure;
  /** Whether the quantity is a difference, to which no offset applies. */
  readonly isRelative?: boolean;
}

/** value → gain × value + offset. */
export interface Linear {
  readonly gain: number;
  readonly offset: number;
}

const TURN = 2 * Math.PI;

export const IDENTITY: Linear = { gain: 1, offset: 0 };

/** Applies `first`, and then `second`. */
export function compose(first: Linear, second: Linear): Linear {
  return { gain: second.gain * first.gain, offset: second.gain * first.offset + second.offset };
}

/** Reads `<Unit>` elements, which FMI and SSP write alike. */
export function readUnits(elements: readonly Element[]): Map<string, Unit> {
  return new Map(
    elements.map((element) => {
      const name = element.required('name').trim();
      const base = element.first('BaseUnit');
      const measure = base && {
        exponents: BASE_UNITS.map((symbol) => base.number(symbol) ?? 0),
        angle: base.number('rad') ?? 0,
        factor: base.number('factor') ?? 1,
        offset: base.number('offset') ?? 0,
      };
      return [name, { name, measure }];
    }),
  );
}

/** Some tools write an empty `<BaseUnit/>` for any unit, or leave out rad. The name then knows better. */
function measureOf({ name, measure }: Unit): Measure | undefined {
  const named = parseUnitName(name);
  if (!measure || !named) return measure ?? named;
  if (measure.angle !== 0) return measure;
  if (measure.factor === 1 && measure.exponents.every((n) => n === 0)) return named;
  // A `1/min` or `Hz` with the factor 2π in it is an angular speed.
  const holdsTurn = Math.abs(measure.factor / named.factor / TURN - 1) < 1e-4;
  return { ...measure, angle: holdsTurn ? 1 : named.angle };
}

function countsTurns({ name }: Unit): boolean {
  return /rev|rp[ms]|Hz/.test(name);
}

/** A warning, if two units differ and Couplet cannot be sure how. */
export function doubtAbout(from: Unit | undefined, to: Unit | undefined): string | undefined {
  if (!from || !to || from.name === to.name) return undefined;
  const [source, target] = [measureOf(from), measureOf(to)];
  if (!source || !target) {
    return `Values in '${from.name}' are taken as '${to.name}' unconverted, since no file defines both units.`;
  }
  if (source.angle === target.angle) return undefined;
  const { gain } = conversion(from, to);
  const isInTurns = countsTurns(from) || countsTurns(to);
  if (gain === 1 && !isInTurns) return undefined;
  return (
    `Only one of the units '${from.name}' and '${to.name}' holds an angle. The other is taken to ` +
    `count ${isInTurns ? 'revolutions' : 'radians'}, so 1 ${from.name} is ` +
    `${Number(gain.toPrecision(6))} ${to.name}.`
  );
}

/** How values in one unit become values in another. Throws if the units are incompatible. */
export function conversion(from: Unit | undefined, to: Unit | undefined): Linear {
  const [source, target] = [from && measureOf(from), to && measureOf(to)];
  if (!from || !to || !source || !target) return IDENTITY;
  const isAlike = source.exponents.every((exponent, i) => exponent === target.exponents[i]);
  if (from.name === to.name && !(isAlike && from.measure && to.measure)) return IDENTITY;
  if (!isAlike) throw new InputError(`the units '${from.name}' and '${to.name}' are incompatible.`);

  const turns = countsTurns(from) || countsTurns(to) ? target.angle - source.angle : 0;
  const gain = (source.factor * TURN ** turns) / target.factor;
  if (!Number.isFinite(gain) || gain === 0) {
    throw new InputError(`the unit '${from.name}' or '${to.name}' has no usable factor.`);
  }
  const shift = from.isRelative || to.isRelative ? 0 : source.offset - target.offset;
  // Two spellings of one unit may round its factor differently.
  return { gain: Math.abs(gain - 1) < 1e-12 ? 1 : gain, offset: shift / target.factor };
}
