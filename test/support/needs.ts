import { spawnSync } from 'node:child_process';

/** Whether a program on the PATH starts and exits with status 0. */
export function runs(program, ...args) {
  return spawnSync(program, args, { stdio: 'ignore' }).status === 0;
}

/** For `describe.skipIf`: true, with a notice, if a system component is missing. In CI it throws. */
export function lacks(component, isPresent) {
  if (isPresent) return false;
  if (process.env.CI) throw new Error(`CI needs ${component}`);
  process.stderr.write(`Skipping the tests that need ${component}, which is not installed.\n`);
  return true;
}
