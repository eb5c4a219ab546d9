import { spawn } from 'node:child_process';

/** Its standard input ends when this process does. Retries outlast workers that are still dying. */
const CLEANER = `
process.stdin.resume().on('close', () => {
  require('node:fs').rmSync(process.argv[1], { recursive: true, force: true, maxRetries: 5 });
});`;

/**
 * Starts a process that removes a folder once this one has ended, however it ends. A signal handler
 * could not: it does not run while a system hangs, or after SIGKILL. The result cancels it.
 */
export function startTempCleaner(folder: string): () => void {
  const cleaner = spawn(process.execPath, ['-e', CLEANER, folder], {
    // In a process group of its own, it outlives the Ctrl-C that it is there for.
    detached: true,
    // Whoever reads this process's standard error to its end also waits for the removal.
    stdio: ['pipe', 'ignore', 2],
    env: { ...process.env, NODE_OPTIONS: '' },
    windowsHide: true,
  });
  // Without a cleaner, an orderly end still removes the folder.
  cleaner.on('error', () => {});
  cleaner.unref();
  return () => void cleaner.kill('SIGKILL');
}
