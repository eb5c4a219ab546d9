import { emitJs, emitWasm, Lanes, loadCode } from '@couplet/compiler/internal/lanes';
import { SCALAR_TARGET, VECTOR_TARGET } from '@couplet/compiler/internal/lanes';
import { describe, expect, it, vi } from 'vitest';
import { lacks, runs } from '../../../../test/support/needs.js';
import { findCompiler } from '../../src/native/compiler.js';
import { loadNative } from '../../src/native/load.js';
import { buildNative } from '../../src/native/build.js';
import { expectedOfPieces, PAIRS, programOfPieces } from './programs.js';
import { lacksGcc, nativeKernel, useScratchCache } from './support.js';

useScratchCache();

function expectPieces(kernel) {
  for (const pairs of [PAIRS, PAIRS.toReversed().slice(0, 37), [], PAIRS.slice(30, 31)]) {
    const outputs = kernel.run(Float64Array.from(pairs.flat()), pairs.length);
    expect(Array.from(outputs)).toEqual(expectedOfPieces(pairs));
  }
}

/** A program for one case, in which `body` gives the one output. */
function programOf(body) {
  const lanes = new Lanes(VECTOR_TARGET);
  const number = lanes.claim();
  const output = body(lanes, () => lanes.read(number.max(0), 0));
  lanes.where(number.ge(0), () => lanes.write(number, 0, output));
  return lanes.finish({ inputWidth: 1, outputWidth: 1 });
}

const resultOf = (kernel, x) => kernel.run(Float64Array.of(x), 1)[0];

describe('every statement and operation', () => {
  it('is right in JavaScript', async () => {
    expectPieces(await loadCode(emitJs(programOfPieces(new Lanes(SCALAR_TARGET)))));
  });

  it('is right in WebAssembly', async () => {
    expectPieces(await loadCode(await emitWasm(programOfPieces(new Lanes(VECTOR_TARGET)), 2)));
  });

  const isMissing = { gcc: lacksGcc, clang: lacks('clang', runs('clang', '--version')) };
  describe.each(Object.keys(isMissing))('in C from %s', (compiler) => {
    const narrower = process.arch === 'x64' ? ['-mno-avx512f', '-march=x86-64'] : [];
    const variants = [['', 1], ['', 3], ...narrower.map((flag) => [flag, 2])];

    it.skipIf(isMissing[compiler]).each(variants)(
      'is right with "%s" and %i vectors',
      async (flag, vectors) => {
        vi.stubEnv('CC', `${compiler} ${flag}`);
        const { instructionSet } = await findCompiler();
        if (flag === '-mno-avx512f') expect(instructionSet).not.toBe('avx512');
        if (flag === '-march=x86-64') expect(instructionSet).toBe('portable');
        expectPieces(await nativeKernel(programOfPieces(new Lanes(VECTOR_TARGET)), vectors));
      },
    );
  });
});

describe.skipIf(lacksGcc)('a native kernel', () => {
  const runningSum = programOf((lanes, input) => {
    const sum = lanes.variable();
    sum.increase(input());
    return sum.get();
  });

  it('keeps its storage from run to run, apart from other instances', async () => {
    const { kernel } = await buildNative(runningSum);
    const [first, second] = [await loadNative(kernel), await loadNative(structuredClone(kernel))];
    expect([resultOf(first, 1), resultOf(second, 10), resultOf(first, 2)]).toEqual([1, 10, 3]);
  });

  it('keeps a variable that only some runs store to', async () => {
    const lastPositive = programOf((lanes, input) => {
      const [x, last] = [input(), lanes.variable()];
      lanes.ifAny(x.gt(0), () => last.overwrite(x));
      return last.get();
    });
    const kernel = await nativeKernel(lastPositive);
    expect([-1, 5, -2].map((x) => resultOf(kernel, x))).toEqual([0, 5, 5]);
  });

  it('refuses to read past its inputs', async () => {
    const kernel = await nativeKernel(runningSum);
    expect(() => kernel.run(new Float64Array(2), 3)).toThrow('too few for 3 cases');
  });
});
