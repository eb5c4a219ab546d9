import { isMainThread } from 'node:worker_threads';

/**
 * Node joins its threads as it exits, so one that hangs in native code would keep the process
 * forever. This lets the C library end it instead, with the same status, after all else is done.
 */
export async function exitWithoutJoining(): Promise<void> {
  if (!isMainThread) return;
  const { default: koffi } = await import('koffi');
  const library = koffi.load(process.platform === 'win32' ? 'ucrtbase.dll' : null);
  const exit = library.func('void _exit(int status)');
  process.on('exit', (status) => exit(process.exitCode ?? status));
}
