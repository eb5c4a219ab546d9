/** Gets an instance's log messages. */
export type Listener = (status: number, message: string) => void;

/** What a list of calls needs beside the FMU's own functions. */
export type Helper = 'couplet_callbacks2' | 'couplet_logger3' | 'strlen' | 'memcpy';

/** An FMU's loaded code, in this process or in one of its own. It runs lists of calls. */
export interface Binary {
  /** The address of one of its functions, or 0 if it has none of that name. */
  find(name: string): number;
  helper(name: Helper): number;
  /** The address at which its code sees a list's data. */
  addressOf(data: Uint8Array): number;
  /** Makes the calls, which leave their results in `data`. */
  run(calls: Float64Array, data: Uint8Array, listener: Listener): void;
  /** Ends one instance's use of it. After a fatal error, no other instance may have it. */
  release(isCorrupt: boolean): void;
}
