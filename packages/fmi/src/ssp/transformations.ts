import { InputError } from '@couplet/core';
import type { FmuValue } from '../description/signals.js';
import { compose, conversion, doubtAbout, type Linear, type Unit } from '../description/units.js';
import { numberFrom, type Element } from '../files/xml.js';

/** A connection or a mapping entry, with the units at its two ends. */
export interface Passage {
  readonly element: Element;
  readonly from: Unit | undefined;
  readonly to: Unit | undefined;
  /** The values of the items, where an enumeration passes. */
  readonly items?: ReadonlyMap<string, number> | undefined;
  readonly warnings: Set<string>;
}

function mappingOf(element: Element): Element | undefined {
  return element.children.find(({ tag }) => tag.endsWith('MappingTransformation'));
}

function mapped(mapping: Element, value: number | string): number | string {
  const read = (text: string): number | string =>
    typeof value === 'string' ? text : (numberFrom(text.trim()) ?? NaN);
  const entry = mapping.all('MapEntry').find((other) => read(other.required('source')) === value);
  return entry ? read(entry.required('target')) : value;
}

/** An integer mapping goes by an item's value, and an enumeration mapping by its name. */
function asMapped(
  mapping: Element,
  value: number | boolean | string,
  items: Passage['items'],
): number | string {
  if (typeof value === 'string') {
    return mapping.tag.startsWith('Integer') ? (items?.get(value) ?? value) : value;
  }
  const item = [...(items ?? [])].find(([, number]) => number === value);
  return item && mapping.tag.startsWith('Enumeration') ? item[0] : Number(value);
}

/** The same passage for a difference, to which no offset of a unit applies. */
export function forDifferences(passage: Passage): Passage {
  return { ...passage, from: passage.from && { ...passage.from, isRelative: true } };
}

/** The unit that a value has after a passage. A connector without a unit keeps the one before. */
export function unitAfter({ element, from, to }: Passage): Unit | undefined {
  return to ?? (element.flag('suppressUnitConversion') ? undefined : from);
}

/** Units are converted first, and the linear transformation applies to the result. */
function linearPart({ element, from, to, warnings }: Passage): Linear {
  const linear = element.first('LinearTransformation');
  const stated = { gain: linear?.number('factor') ?? 1, offset: linear?.number('offset') ?? 0 };
  if (element.flag('suppressUnitConversion')) return stated;
  try {
    const doubt = doubtAbout(from, to);
    if (doubt) warnings.add(doubt);
    return compose(conversion(from, to), stated);
  } catch (error) {
    if (error instanceof InputError) element.fail(`In this <${element.tag}>, ${error.problem}`);
    throw error;
  }
}

/** What a passage does to a signal, which must be linear. */
export function transformSignal(passage: Passage): Linear {
  const mapping = mappingOf(passage.element);
  if (!mapping) return linearPart(passage);
  if (mapping.tag !== 'BooleanMappingTransformation') {
    mapping.fail(`<${mapping.tag}> is supported for parameters, but not between running signals.`);
  }
  const [ifFalse, ifTrue] = [0, 1].map((value) => Number(mapped(mapping, value)));
  return { gain: ifTrue - ifFalse, offset: ifFalse };
}

/** What a passage does to a parameter's value. */
export function transformValue(passage: Passage, value: FmuValue): FmuValue {
  if (typeof value === 'object')
    return value.map((element) => Number(transformValue(passage, element)));
  const mapping = mappingOf(passage.element);
  if (mapping) return mapped(mapping, asMapped(mapping, value, passage.items));
  if (typeof value === 'string') return value;
  const { gain, offset } = linearPart(passage);
  return gain * Number(value) + offset;
}
