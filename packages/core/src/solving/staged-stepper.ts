import type { Counts } from '../contracts/options.js';
import type { Coupling } from '../coupling/coupling.js';
import type { StepStage } from '../coupling/stages.js';
import { failureOf, type AttemptFailure } from '../stepping/failure.js';
import type { Stepper } from './stepper.js';

/**
 * Takes a step stage by stage: block Gauss–Seidel, which one pass completes, since no stage reads
 * from a later one. A system on no feedback cycle is thus integrated once, on its final inputs.
 */
export class StagedStepper implements Stepper {
  /** A stage without a cycle has none. */
  private readonly solvers: readonly (Stepper | undefined)[];

  constructor(
    private readonly coupling: Coupling,
    private readonly counts: Counts,
    private readonly stages: readonly StepStage[],
    createSolver: () => Stepper,
  ) {
    this.solvers = stages.map(({ isGiven }) => (isGiven.includes(0) ? createSolver() : undefined));
  }

  attempt(): AttemptFailure | undefined {
    const { coupling, counts, stages } = this;
    const before = counts.integrations;
    // A pass over all systems is one of each stage, so the stage with the most sets the count.
    let most = 0;
    let failed: AttemptFailure | undefined;
    coupling.holdInputs();
    for (let index = 0; index < stages.length && !failed; index++) {
      counts.integrations = before;
      failed = this.take(stages[index], this.solvers[index]);
      most = Math.max(most, counts.integrations - before);
    }
    counts.integrations = before + most;
    coupling.leaveStages();
    return failed;
  }

  dispose(): void {
    for (const solver of this.solvers) solver?.dispose();
  }

  private take(stage: StepStage, solver: Stepper | undefined): AttemptFailure | undefined {
    const { coupling } = this;
    coupling.enter(stage);
    if (solver) return solver.attempt();
    coupling.integrate();
    return coupling.refusal && failureOf(coupling.refusal);
  }
}
