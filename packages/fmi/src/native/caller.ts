import type { LibraryHandle } from 'koffi';
import type { Helper, Listener, ListMemory } from './binary.js';
import { loadCLibrary, symbolIn, type Koffi } from './koffi.js';

/** Runs lists of calls on this thread. */
export interface Caller {
  readonly koffi: Koffi;
  helper(name: Helper): number;
  run(memory: ListMemory, listener: Listener): void;
}

type Exchange = (process: Uint8Array, calls: number, data: number) => boolean;

/** The host's shared library, which runs a whole list in C or hands it to an FMU's process. */
export class CompiledCaller implements Caller {
  readonly library: LibraryHandle;
  private readonly runList: (calls: number, data: number) => void;
  private exchangeList: Exchange | undefined;
  private readonly helpers = new Map<Helper, number>();
  /** Not every FMU hands back the environment pointer, but calls never overlap on one thread. */
  private listener: Listener | undefined;

  constructor(
    readonly koffi: Koffi,
    path: string,
  ) {
    this.library = koffi.load(path);
    this.runList = this.library.func('void couplet_run(uintptr_t, uintptr_t)');
    const listener = koffi.register(
      (status: number, message: string) => this.listener?.(status, message),
      koffi.pointer(koffi.proto('void', ['int', 'str'])),
    );
    this.library.func('void couplet_listen(void *)')(listener);
  }

  helper(name: Helper): number {
    const address =
      this.helpers.get(name) ??
      (symbolIn(this.library, name) || symbolIn(loadCLibrary(this.koffi), name));
    this.helpers.set(name, address);
    return address;
  }

  run(memory: ListMemory, listener: Listener): void {
    this.listener = listener;
    const { calls, data } = this.addressesOf(memory);
    this.runList(calls, data);
  }

  /** As `run`, in an FMU's process. Returns false if that has ended. */
  exchange(child: Uint8Array, memory: ListMemory, listener: Listener): boolean {
    this.exchangeList ??= this.library.func('bool couplet_exchange(void *, uintptr_t, uintptr_t)');
    this.listener = listener;
    const { calls, data } = this.addressesOf(memory);
    return this.exchangeList(child, calls, data);
  }

  private addressesOf(memory: ListMemory): { calls: number; data: number } {
    return (memory.addresses ??= {
      calls: Number(this.koffi.address(memory.calls)),
      data: Number(this.koffi.address(memory.data)),
    });
  }
}
