import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { lacks } from '../../../../test/support/needs.js';
import { scratch } from '../../../../test/support/scratch.js';

const { path } = scratch();
const MODULE = new URL('../../dist/wasm/machine-code.js', import.meta.url).href;

/** Gives the squares of 3 and 4, in a process of its own, since V8 shares a module within one. */
const PROGRAM = `
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { Session } from 'node:inspector';
import { emitWasm, Lanes, loadCode, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import { canStoreMachineCode, optimise, restore } from '${MODULE}';
const [file, hasDebugger] = process.argv.slice(2);
if (hasDebugger) {
  const session = new Session();
  session.connect();
  session.post('Debugger.enable');
}
let code, source = 'compiled';
if (existsSync(file)) {
  code = JSON.parse(readFileSync(file + '.json'));
  for (const key of ['bytes', 'image']) code[key] = Uint8Array.from(Object.values(code[key]));
  code.module = restore(code.bytes, readFileSync(file));
  source = code.module ? 'restored' : 'refused';
  code.module ??= new WebAssembly.Module(code.bytes);
} else {
  const lanes = new Lanes(VECTOR_TARGET);
  const number = lanes.claim();
  const value = lanes.read(number, 0);
  lanes.write(number, 0, value.mul(value));
  code = await emitWasm(lanes.finish({ inputWidth: 1, outputWidth: 1 }), 1);
  const machineCode = canStoreMachineCode() && optimise(code.module);
  if (machineCode) writeFileSync(file, machineCode);
  writeFileSync(file + '.json', JSON.stringify(code));
}
console.log(source, ...(await loadCode(code)).run(Float64Array.of(3, 4), 2));`;

const run = (args, ...options) =>
  execFileSync(process.execPath, [...options, '--input-type=module', '-', ...args], {
    input: PROGRAM,
    encoding: 'utf8',
  }).trim();

describe.skipIf(lacks('Node 20', process.versions.node.startsWith('20.')))('machine code', () => {
  test('serves another process, unless that has other flags', () => {
    const file = path('stored');
    expect(run([file])).toBe('compiled 9 16');
    expect(run([file])).toBe('restored 9 16');
    expect(run([file], '--no-opt')).toBe('refused 9 16');
  });

  test('is not made under a debugger, or where the user chooses the compiler', () => {
    expect(run([path('debugged'), 'yes'])).toBe('compiled 9 16');
    expect(run([path('chosen')], '--liftoff-only')).toBe('compiled 9 16');
    expect([path('debugged'), path('chosen')].filter(existsSync)).toEqual([]);
  });
});
