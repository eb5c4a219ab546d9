import type { Binary } from './binary.js';
import { CompiledCaller, type Caller } from './caller.js';
import { FmuProcess } from './fmu-process.js';
import type { HostFiles } from './host-files.js';
import { loadKoffi, type Koffi } from './koffi.js';
import { Library } from './library.js';
import { PlainCaller } from './plain-caller.js';

/** One for each build of the host, and one for none. */
const loaders = new Map<string | undefined, Loader>();

/** Loads the binaries of FMUs for this thread. */
export class Loader {
  readonly caller: Caller;
  /** Why no FMU can have a process of its own, if none can. */
  readonly lack: string | undefined;

  private constructor(
    koffi: Koffi,
    private readonly host: HostFiles,
  ) {
    this.lack = host.lack;
    try {
      this.caller = host.library ? new CompiledCaller(koffi, host.library) : new PlainCaller(koffi);
    } catch (error) {
      this.lack = `the compiled host cannot be loaded (${(error as Error).message})`;
      this.caller = new PlainCaller(koffi);
    }
  }

  static async for(host: HostFiles): Promise<Loader> {
    const koffi = await loadKoffi();
    const loader = loaders.get(host.library) ?? new Loader(koffi, host);
    loaders.set(host.library, loader);
    return loader;
  }

  inThisProcess(path: string, isOncePerProcess: boolean): Binary {
    return isOncePerProcess ? Library.copy(this.caller, path) : Library.shared(this.caller, path);
  }

  inOwnProcess(path: string): FmuProcess {
    const { caller, host } = this;
    if (!(caller instanceof CompiledCaller) || !host.program) throw new Error(this.lack);
    return FmuProcess.open(caller, host.program, path);
  }
}
