const SIGNALS = ['SIGINT', 'SIGTERM'] as const;

/** Runs work that Ctrl-C or `kill` asks to end in order. Asking again ends the process at once. */
export async function untilSignalled<Result>(
  work: (signal: AbortSignal) => Promise<Result>,
): Promise<Result> {
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  for (const name of SIGNALS) process.once(name, abort);
  try {
    return await work(controller.signal);
  } finally {
    for (const name of SIGNALS) process.off(name, abort);
  }
}
