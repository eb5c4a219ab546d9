import type { Definition, Effect, Id, Operation, Position } from '../../program.js';
import { TYPE, type Instruction } from './binary.js';
import { CLAIM_FUNCTION, GLOBAL, type Frame, type Lane } from './frame.js';
import { VECTOR_BYTES } from './memory.js';

/** A statement that is no control flow. */
export type Plain = Definition | Extract<Effect, { kind: 'store' | 'scatter' | 'write' }>;

const NUMBER_BYTES = Float64Array.BYTES_PER_ELEMENT;

/** A true mask is all ones. */
const INSTRUCTIONS: Partial<Record<Operation, Instruction>> = {
  add: 'f64x2.add',
  sub: 'f64x2.sub',
  mul: 'f64x2.mul',
  div: 'f64x2.div',
  neg: 'f64x2.neg',
  abs: 'f64x2.abs',
  sqrt: 'f64x2.sqrt',
  floor: 'f64x2.floor',
  min: 'f64x2.pmin',
  max: 'f64x2.pmax',
  select: 'v128.bitselect',
  lt: 'f64x2.lt',
  le: 'f64x2.le',
  eq: 'f64x2.eq',
  ne: 'f64x2.ne',
  and: 'v128.and',
  or: 'v128.or',
  andNot: 'v128.andnot',
  not: 'v128.not',
  bitAnd: 'v128.and',
  bitOr: 'v128.or',
  bitXor: 'v128.xor',
  shiftLeft52: 'i64x2.shl',
  shiftRight52: 'i64x2.shr_u',
  indexAdd: 'i32.add',
  indexMul: 'i32.mul',
  indexToNumber: 'f64x2.splat',
};

function compute(frame: Frame, statement: Definition & { kind: 'compute' }, vector: number): void {
  const { operation, operands } = statement;
  const instruction = INSTRUCTIONS[operation];
  if (!instruction) throw new Error(`WebAssembly has no ${operation}`);
  if (operation === 'indexToNumber') {
    frame.pushIndex(operands[0]).op('f64.convert_i32_s');
  } else if (statement.type === 'index') {
    for (const operand of operands) frame.pushIndex(operand);
  } else {
    // These three instructions take the first operand last.
    const first = operation === 'select' || operation === 'min' || operation === 'max' ? 1 : 0;
    for (let i = 0; i < operands.length; i++)
      frame.push(operands[(first + i) % operands.length], vector);
  }
  if (operation === 'shiftLeft52' || operation === 'shiftRight52') frame.code.i32(52);
  frame.code.op(instruction);
}

/** Pushes an address, and returns the offset from there to one vector of the element. */
function address(frame: Frame, { array, offset, index }: Position, vector: number): number {
  const { arrays, elementBytes } = frame.memory;
  if (index === undefined) frame.code.i32(0);
  else frame.pushIndex(index).i32(elementBytes).op('i32.mul');
  return arrays[array] + offset * elementBytes + vector * VECTOR_BYTES;
}

/** As `address`, for one lane's number of the element that it chooses. */
function laneAddress(frame: Frame, { array, at }: { array: number; at: Id }, lane: Lane): number {
  frame.pushInteger(at, lane).i32(frame.memory.elementBytes).op('i32.mul');
  return frame.memory.arrays[array] + lane.vector * VECTOR_BYTES + lane.half * NUMBER_BYTES;
}

function fieldAddress(frame: Frame, field: Extract<Plain, { column: Id }>, lane: Lane): void {
  const { inputWidth, outputWidth } = frame.program;
  const isInput = field.kind === 'read';
  frame
    .pushInteger(field.case, lane)
    .i32(isInput ? inputWidth : outputWidth)
    .op('i32.mul');
  frame.pushInteger(field.column, lane).op('i32.add').i32(NUMBER_BYTES).op('i32.mul');
  frame.code.op('global.get', isInput ? GLOBAL.inputs : GLOBAL.outputs).op('i32.add');
}

/** Pushes the number that a statement gives in one lane. */
function inLane(frame: Frame, statement: Definition, lane: Lane): void {
  const { code, memory } = frame;
  if (statement.kind === 'gather') {
    code.access('f64.load', laneAddress(frame, statement, lane));
  } else if (statement.kind === 'lookup') {
    frame.pushInteger(statement.at, lane).i32(NUMBER_BYTES).op('i32.mul');
    code.access('f64.load', memory.tables[statement.table]);
  } else if (statement.kind === 'claim') {
    frame.pushTruth(statement.mask, lane).op('call', CLAIM_FUNCTION);
  } else if (statement.kind === 'read') {
    frame.pushTruth(statement.mask, lane).op('if', TYPE.f64);
    fieldAddress(frame, statement, lane);
    code.access('f64.load', 0).op('else').f64(0).op('end');
  }
}

function define(frame: Frame, statement: Definition, vector: number): void {
  const { code, memory } = frame;
  if (statement.kind === 'compute') {
    compute(frame, statement, vector);
  } else if (statement.kind === 'load') {
    const instruction = statement.type === 'index' ? 'i32.load' : 'v128.load';
    code.access(instruction, address(frame, statement.from, vector));
  } else if (statement.kind === 'lookup' && statement.type === 'index') {
    frame.pushIndex(statement.at).i32(Int32Array.BYTES_PER_ELEMENT).op('i32.mul');
    code.access('i32.load', memory.tables[statement.table]);
  } else {
    inLane(frame, statement, { vector, half: 0 });
    code.op('f64x2.splat');
    inLane(frame, statement, { vector, half: 1 });
    code.op('f64x2.replace_lane', 1);
  }
  if (statement.type === 'index') code.op('local.set', frame.indexLocal(statement.id));
  else frame.pop(statement.id, vector);
}

/** Writes a statement for one of the interleaved vectors. The first also computes the indices. */
export function writePlain(frame: Frame, statement: Plain, vector: number): void {
  if ('id' in statement) {
    if (statement.type !== 'index' || vector === 0) define(frame, statement, vector);
  } else if (statement.kind === 'store') {
    const offset = address(frame, statement.to, vector);
    const isIndex = frame.program.arrays[statement.to.array].type === 'index';
    if (isIndex) frame.pushIndex(statement.value).access('i32.store', offset);
    else frame.push(statement.value, vector).access('v128.store', offset);
  } else {
    for (const half of [0, 1]) {
      const lane = { vector, half };
      frame.pushTruth(statement.mask, lane).op('if', TYPE.none);
      const offset = statement.kind === 'scatter' ? laneAddress(frame, statement, lane) : 0;
      if (statement.kind === 'write') fieldAddress(frame, statement, lane);
      frame.pushNumber(statement.value, lane).access('f64.store', offset).op('end');
    }
  }
}
