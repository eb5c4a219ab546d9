// Loaded before `couplet`, to end it with SIGKILL at a chosen moment of its writing.
//   KILL_AT=rows:N    half-way through a write of rows, once more than N cases are stored
//   KILL_AT=before:X  before the first rename onto a path that ends in X, and after:X likewise
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { isMainThread } from 'node:worker_threads';

const [moment, detail] = process.env.KILL_AT.split(':');
const { renameSync, writeSync } = fs;
const die = () => process.kill(process.pid, 'SIGKILL');
let stored = 0;

if (isMainThread) {
  fs.renameSync = (from, to) => {
    if (moment === 'before' && to.endsWith(detail)) die();
    renameSync(from, to);
    if (moment === 'after' && to.endsWith(detail)) die();
    if (to.endsWith('state.json')) stored = JSON.parse(fs.readFileSync(to, 'utf8')).tally.cases;
  };
}

if (isMainThread && moment === 'rows') {
  // Slow writes and a quick sync bring checkpoints between chunks on any machine.
  fs.fdatasync = (_, callback) => callback(null);
  fs.writeSync = (descriptor, data, offset, length, position) => {
    if (typeof position !== 'number') return writeSync(descriptor, data, offset, length);
    if (stored > Number(detail)) {
      writeSync(descriptor, data, offset, length >> 1, position);
      die();
    }
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 110);
    return writeSync(descriptor, data, offset, length, position);
  };
}
syncBuiltinESMExports();
