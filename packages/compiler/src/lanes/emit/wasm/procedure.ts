import type { Block, Effect, Program, Statement } from '../../program.js';
import { TYPE } from './binary.js';
import { CLAIM_FUNCTION, Frame } from './frame.js';
import type { MemoryMap } from './memory.js';
import { writePlain, type Plain } from './statements.js';

type Control = Exclude<Statement, Plain>;

function isControl(statement: Statement): statement is Control {
  const { kind } = statement;
  return ['branch', 'loop', 'break', 'call', 'callback'].includes(kind);
}

/** Up to this many statements, the values of two vectors about fit the registers together. */
const LONGEST_PAIRED_RUN = 120;

/**
 * Straight-line code is written for one vector, or one pair, after another. Mixing more would spill
 * registers, and the processor overlaps them by itself.
 */
function writeRun(frame: Frame, run: readonly Plain[]): void {
  const together = run.length <= LONGEST_PAIRED_RUN ? 2 : 1;
  for (let first = 0; first < frame.width; first += together) {
    const end = Math.min(first + together, frame.width);
    run.forEach((statement) => {
      for (let vector = first; vector < end; vector++) writePlain(frame, statement, vector);
    });
  }
}

function writeBranch(frame: Frame, branch: Effect & { kind: 'branch' }, depth: number): void {
  frame.push(branch.mask, 0);
  for (let vector = 1; vector < frame.width; vector++)
    frame.push(branch.mask, vector).op('v128.or');
  frame.code.op('v128.any_true').op('if', TYPE.none);
  writeBlock(frame, branch.ifAny, depth + 1);
  frame.code.op('else');
  writeBlock(frame, branch.ifNone, depth + 1);
  frame.code.op('end');
}

function writeLoop(frame: Frame, { counter, trips, body }: Effect & { kind: 'loop' }): void {
  const { code } = frame;
  const local = frame.indexLocal(counter);
  code.i32(0).op('local.set', local).op('block', TYPE.none).op('loop', TYPE.none);
  writeBlock(frame, body, 1);
  code.op('local.get', local).i32(1).op('i32.add');
  if (trips === undefined) code.op('local.set', local).op('br', 0);
  else code.op('local.tee', local).i32(trips).op('i32.lt_u').op('br_if', 0);
  code.op('end').op('end');
}

/** `depth` is the number of labels between here and the end of the innermost loop. */
function writeBlock(frame: Frame, block: Block, depth: number): void {
  const run: Plain[] = [];
  for (const statement of block) {
    if (!isControl(statement)) {
      run.push(statement);
      continue;
    }
    writeRun(frame, run.splice(0));
    if (statement.kind === 'branch') writeBranch(frame, statement, depth);
    else if (statement.kind === 'loop') writeLoop(frame, statement);
    else if (statement.kind === 'break') frame.code.op('br', depth);
    else if (statement.kind === 'callback') throw new Error('WebAssembly has no callback');
    else frame.code.op('call', CLAIM_FUNCTION + 1 + statement.procedure);
  }
  writeRun(frame, run);
}

/** The locals and the code of a procedure's function. */
export function procedureCode(program: Program, memory: MemoryMap, body: Block): Uint8Array {
  const frame = new Frame(program, memory, body);
  writeBlock(frame, body, 0);
  return frame.code.op('end').bytes;
}
