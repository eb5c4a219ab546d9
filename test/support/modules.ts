import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

/**
 * The source of a module with x' = u, y = x and x(0) = 1, integrated exactly. Each option is code:
 * at the top of the file, in the factory, at the start of `step`, and among the System's members.
 */
export function integrator({ top = '', factory = '', step = '', members = '' } = {}) {
  return `${top}
export default async (context) => {
  const { parameters } = context;
  ${factory}
  let accepted = 1, x = 1;
  return {
    inputs: ['u'], outputs: ['y'], states: ['x'], givesSlopes: true, feedthrough: [[]],
    evaluate(time, inputs, outputs) { outputs[0] = accepted; },
    step({ start, end, inputs: [a, b, c, d] }, outputs, slopes) {
      ${step}
      const h = end - start;
      outputs[0] = x += h * (a + h * (b / 2 + h * (c / 3 + (h * d) / 4)));
      slopes[0] = a + h * (b + h * (c + h * d));
    },
    accept() { accepted = x; },
    rollback() { x = accepted; },
    readStates(states) { states[0] = x; },
    ${members}
  };
};`;
}

/** A model that closes `box.mjs` into x' = −rate × x. */
export const DECAY = `format: 1
time: { stop: 1, step: 0.125 }
parameters: { rate: 1 }
systems:
  gain: { inputs: [x], outputs: { u: -rate * x } }
  box: { module: box.mjs }
connections: { gain.x: box.y, box.u: gain.u }
`;

/** The same on steps of 0.125, for tests that name the time of a failure. */
export const DECAY_ON_GRID = `${DECAY}coupling: { accuracy: off }\n`;

/** Makes folders of files, and removes them all through `afterAll`. */
export function scratchFolders(afterAll) {
  const root = mkdtempSync(join(tmpdir(), 'black boxes é%-'));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return (files) => {
    const folder = mkdtempSync(join(root, 'case-'));
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    return folder;
  };
}
