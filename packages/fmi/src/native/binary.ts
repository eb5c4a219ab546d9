/** Gets an instance's log messages. */
export type Listener = (status: number, message: string) => void;

/** What a list of calls needs beside the FMU's own functions. */
export type Helper = 'couplet_callbacks2' | 'couplet_logger3' | 'strlen' | 'memcpy';

/** A list's calls and their data. Typed arrays take long to pass to C, so their addresses are kept. */
export interface ListMemory {
  readonly calls: Float64Array;
  readonly data: Uint8Array;
  addresses: { readonly calls: number; readonly data: number } | undefined;
}

/** An FMU's loaded code, in this process or in one of its own. It runs lists of calls. */
export interface Binary {
  /** The address of one of its functions, or 0 if it has none of that name. */
  find(name: string): number;
  helper(name: Helper): number;
  /** The address at which its code sees a list's data. */
  addressOf(data: Uint8Array): number;
  /** Makes the calls, which leave their results in the data. */
  run(memory: ListMemory, listener: Listener): void;
  /** Ends one instance's use of it. After a fatal error, no other instance may have it. */
  release(isCorrupt: boolean): void;
}
