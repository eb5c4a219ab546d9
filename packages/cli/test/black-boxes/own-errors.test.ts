import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { ROOT } from '../../../../test/support/commands.js';
import { DECAY } from '../../../../test/support/modules.js';
import { scratch } from '../../../../test/support/scratch.js';
import { couplet } from '../sweep/command.js';

const { write } = scratch();
const CORE = pathToFileURL(`${ROOT}packages/core/dist/bundle/index.js`);

// The command has a copy of its own of these classes.
test.each([
  ['InputError("No such mode.")', 2, { status: 'bad-input' }],
  ['SystemFault("No licence.", "crashed")', 1, { failure: { reason: 'crashed' } }],
])("an inline module's %s keeps its meaning", async (error, exit, summary) => {
  write(
    'box.mjs',
    `import * as core from '${CORE}'; export default () => { throw new core.${error}; };`,
  );
  const args = ['run', write('decay.yaml', DECAY), '--workers=inline', '--json'];
  const { status, stdout } = await couplet(args);
  expect(JSON.parse(stdout)).toMatchObject(summary);
  expect(status).toBe(exit);
});
