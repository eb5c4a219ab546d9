import { main, reportError, reportFailure } from './main.js';

/** Runs the command line as the whole of this process, and ends it. */
export async function start(args: readonly string[]): Promise<void> {
  const streams = [process.stdout, process.stderr];
  // A reader such as `head` may close its pipe early. The work goes on, for its files and its status.
  for (const stream of streams) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code === 'EPIPE' || error.code === 'ERR_STREAM_DESTROYED') return;
      if (stream === process.stdout)
        process.stderr.write(`error: Cannot print: ${error.message}\n`);
      process.exitCode ||= 1;
    });
  }

  /** Users' code that ends this process must not pass for a finished command. */
  function reportEarlyExit(): void {
    const problem =
      'The command ended early: a module or a solver called process.exit, or awaits what never comes.';
    process.exitCode = reportFailure(problem, args);
  }

  // Such as from a timer of a module that runs inline.
  process.on('uncaughtException', (error) => {
    process.off('exit', reportEarlyExit);
    process.exit(reportError(error, args));
  });
  process.on('exit', reportEarlyExit);
  await main(args);
  process.off('exit', reportEarlyExit);

  // A module of the model may have left a timer running, so the process is ended once all is printed.
  for (const stream of streams) {
    await new Promise((resolve) => stream.write('', () => setImmediate(resolve)));
  }
  process.exit();
}
