import {
  groupSystems,
  InputError,
  StepRefused,
  SystemFault,
  type Member,
  type System,
  type SystemGroup,
} from '@couplet/core';
import type { SteppingReport } from '@couplet/fmi/internal/run';
import { isBlackBox } from '@couplet/model/internal';
import { basename } from 'node:path';
import { createSystem, sharedContext, type Setup } from './create-system.js';
import { lineInModule } from './module.js';
import { ownError } from './own-error.js';
import { divertPrinting, show } from './printing.js';
import { withLog, type Recorder } from './recorder.js';
import { Stopwatch, type Spent } from './stopwatch.js';
import { watched, type Watch } from './watched.js';

/** Who hears from a host. */
export interface Listeners {
  warn(message: string): void;
  /** Called now and then, if the setup is timed. */
  readonly onSpent?: ((spent: Spent) => void) | undefined;
}

/** Where a host's systems report to. */
export interface Surroundings extends Listeners {
  readonly recorder: Recorder;
  /** The file descriptor of the user's standard error. */
  readonly standardError: number;
  /** Whether the thread does nothing else, so that all that it prints comes from its systems. */
  readonly isWorker: boolean;
}

/** A member, with what its System can do by itself. */
export interface HostedMember extends Member {
  readonly rollback: boolean;
  readonly givesSlopes: boolean;
  readonly hasJumps: boolean;
  /** Only an FMU has one. */
  readonly steppingReport?: SteppingReport;
}

/** Makes and holds the systems that run on this thread, a fresh set for each case. */
export class Host {
  group: SystemGroup = groupSystems(new Map());
  members: readonly HostedMember[] = [];
  /** The name of the system that is being called, if it is a watched one. */
  running: string | undefined;
  private readonly systems = new Map<string, System>();
  private readonly stopwatch: Stopwatch | undefined;

  constructor(
    private readonly setup: Setup,
    private readonly surroundings: Surroundings,
  ) {
    const { onSpent } = surroundings;
    const names = setup.systems.map(({ name }) => name);
    this.stopwatch = setup.isTimed && onSpent ? new Stopwatch(names, onSpent) : undefined;
  }

  async open(parameters: ReadonlyMap<string, number>): Promise<void> {
    this.release();
    const { recorder, warn, isWorker, standardError } = this.surroundings;
    recorder.clear();
    const setup = { ...this.setup, settings: { ...this.setup.settings, parameters } };
    const shared = sharedContext(setup.settings);
    const reports: (SteppingReport | undefined)[] = [];
    for (const [index, spec] of setup.systems.entries()) {
      const isShown = spec.kind === 'fmu' && spec.log;
      const log = (line: string): void => {
        recorder.log(index, String(line));
        if (isShown) show(standardError, `${spec.name}: ${line}\n`);
      };
      const watch = this.watchOf(index);
      watch.enter();
      try {
        const system = await createSystem(spec, setup, { ...shared, name: spec.name, warn, log });
        reports.push((system as Pick<HostedMember, 'steppingReport'>).steppingReport);
        this.systems.set(spec.name, isWorker || isBlackBox(spec) ? watched(system, watch) : system);
      } catch (thrown) {
        const error = ownError(thrown);
        throw error instanceof InputError ? error : watch.fault(error);
      } finally {
        watch.leave();
      }
    }
    this.group = groupSystems(this.systems);
    this.members = [...this.systems.values()].map(({ rollback, givesSlopes, nextJump }, index) => ({
      ...this.group.members[index],
      rollback: rollback !== undefined,
      givesSlopes,
      hasJumps: nextJump !== undefined,
      steppingReport: reports[index],
    }));
  }

  /** Disposes of every system. The results stand by now, so a failure is only a warning. */
  release(): void {
    for (const [name, system] of this.systems) {
      try {
        system.dispose?.();
      } catch (error) {
        this.surroundings.warn(`System '${name}' failed while it was freed: ${messageOf(error)}`);
      }
    }
    this.systems.clear();
  }

  private watchOf(index: number): Watch {
    const { recorder, standardError, isWorker } = this.surroundings;
    const spec = this.setup.systems[index];
    const stopwatch = isBlackBox(spec) ? this.stopwatch : undefined;
    const mayPrint = spec.kind === 'module';
    const print = (text: string): void => {
      recorder.log(index, text);
      show(standardError, text);
    };
    return {
      enter: () => {
        this.running = spec.name;
        if (isWorker) recorder.enter(index);
        if (mayPrint) divertPrinting(print);
        stopwatch?.start();
      },
      leave: () => {
        this.running = undefined;
        if (mayPrint && !isWorker) divertPrinting(undefined);
        stopwatch?.stop(index);
      },
      fault(error) {
        const isKnown = error instanceof SystemFault || error instanceof StepRefused;
        const line = spec.kind === 'module' && lineInModule(error, spec);
        const place = line ? ` (${basename(spec.path)}, line ${line})` : '';
        const message = withLog(messageOf(error) + place, recorder.lines(index));
        return new SystemFault(message, isKnown ? error.reason : 'system-error', spec.name);
      },
    };
  }
}

function messageOf(error: unknown): string {
  return String((error as Error | undefined)?.message ?? error);
}
