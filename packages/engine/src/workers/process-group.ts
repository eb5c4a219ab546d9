// A child process leads a process group, so that whatever it starts ends with it.
import type { ChildProcess } from 'node:child_process';
import { Worker } from 'node:worker_threads';

const OWN_GROUP = process.platform === 'win32' ? process.pid : -process.pid;

export function killProcessGroup(child: ChildProcess): void {
  try {
    if (process.platform === 'win32') child.kill('SIGKILL');
    else if (child.pid) process.kill(-child.pid, 'SIGKILL');
  } catch {
    // Nothing is left of the group.
  }
}

export function killOwnGroup(): void {
  process.kill(OWN_GROUP, 'SIGKILL');
}

/** Ends this group once its parent closes a pipe, or ends. Only another thread sees that in a hang. */
export function endWithLifeline(descriptor: number): void {
  const watchdog = `
    new (require('node:net').Socket)({ fd: ${descriptor}, writable: false })
      .on('error', () => {})
      .on('close', () => process.kill(${OWN_GROUP}, 'SIGKILL'))
      .resume();`;
  new Worker(watchdog, { eval: true, execArgv: [], env: {} }).unref();
}
