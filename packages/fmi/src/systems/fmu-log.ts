import { STATUS, statusName } from '../native/status.js';

const MOST_KINDS = 20;

interface Tally {
  readonly first: string;
  /** In the state that is kept, and in the steps since, which may be undone. */
  kept: number;
  recent: number;
}

/** Passes on an FMU's messages, and counts its warnings. Those that differ in numbers are one. */
export class FmuLog {
  private readonly warnings = new Map<string, Tally>();

  constructor(
    private readonly log: (line: string) => void,
    private readonly warn: (message: string) => void,
  ) {}

  readonly add = (status: number, message: string): void => {
    this.log(`[${statusName(status)}] ${message}`);
    if (status !== STATUS.warning || message === '') return;
    // Such a remark is on Couplet's own arguments, as that model exchange takes no tolerance.
    if (message.startsWith('fmi2SetupExperiment')) return;
    const kind = message.replace(/[-+]?\d+(\.\d*)?(e[-+]?\d+)?/gi, '#');
    const tally = this.warnings.get(kind);
    if (tally) tally.recent++;
    else if (this.warnings.size < MOST_KINDS) {
      this.warnings.set(kind, { first: message, kept: 0, recent: 1 });
    }
  };

  keep(): void {
    if (this.warnings.size === 0) return;
    for (const tally of this.warnings.values()) {
      tally.kept += tally.recent;
      tally.recent = 0;
    }
  }

  undo(): void {
    if (this.warnings.size === 0) return;
    for (const [kind, tally] of this.warnings) {
      tally.recent = 0;
      if (tally.kept === 0) this.warnings.delete(kind);
    }
  }

  clear(): void {
    this.warnings.clear();
  }

  /** Shows each warning once, with its count. */
  report(): void {
    this.keep();
    for (const { first, kept } of this.warnings.values()) {
      this.warn(`The FMU warned${kept > 1 ? ` ${kept} times` : ''}: ${first}`);
    }
    this.clear();
  }
}
