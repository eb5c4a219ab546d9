import { type Solution, solve, SOLVERS } from '@couplet/solvers';
import { compilePeer, hasPeer, runProcess } from '../peers/index.js';
import { STANDARD_PROBLEMS, type StandardProblem } from '../solvers/standard-problems.js';
import type { Figure, Suite } from '../suite.js';

const TOLERANCE = 1e-8;
const MAX_ITERATIONS = 1000;
/** At a singular root, x is only as good as the square root of the residual. */
const SAME_ROOT = 10 * Math.sqrt(TOLERANCE);

interface PetscOutcome {
  readonly problem: string;
  readonly solver: string;
  readonly reason: string;
  readonly evaluations: number;
  /** Empty unless it converged. */
  readonly x: readonly number[];
}

async function runPetsc(): Promise<PetscOutcome[]> {
  const program = await compilePeer('standard-petsc.c', 'petsc');
  const { stdout } = await runProcess(program, [String(TOLERANCE), String(MAX_ITERATIONS)]);
  const lines = stdout.trim().split('\n');
  return lines.map((line) => JSON.parse(line) as PetscOutcome);
}

/** PETSc's outcome in words. Throws if it has solved other equations than Couplet has. */
function compare(problem: StandardProblem, ours: Solution, theirs: PetscOutcome): string {
  if (theirs.x.length === 0) return `PETSc fails (${theirs.reason}) after ${theirs.evaluations}`;
  const residual = new Float64Array(theirs.x.length);
  problem.residual(Float64Array.from(theirs.x), residual);
  if (!(Math.hypot(...residual) <= 2 * TOLERANCE)) {
    throw new Error(`${problem.name}: what PETSc's ${theirs.solver} found is no root here`);
  }
  const isSameRoot = theirs.x.every((value, i) => Math.abs(value - ours.x[i]) < SAME_ROOT);
  return `PETSc ${theirs.evaluations}${ours.converged && !isSameRoot ? ', to another root' : ''}`;
}

/** Every solver on the standard problems, beside its counterpart in PETSc. */
export const solvers: Suite = {
  name: 'solvers',
  description: 'Evaluations and failures on standard nonlinear problems, beside PETSc',
  async run(context) {
    const petsc = hasPeer('petsc', context) ? await runPetsc() : [];
    const solverOptions = { max_iterations: MAX_ITERATIONS };
    return STANDARD_PROBLEMS.flatMap((problem) =>
      SOLVERS.map((solver): Figure => {
        const options = { solver, solverOptions, atol: TOLERANCE };
        const ours = solve(problem.residual, problem.guess, options);
        const theirs = petsc.find((run) => run.problem === problem.name && run.solver === solver);
        const notes = [
          ...(ours.converged ? [] : [`fails (${ours.reason}) after ${ours.evaluations}`]),
          ...(theirs ? [compare(problem, ours, theirs)] : []),
        ];
        // A new failure thus shows in the baseline, however early it comes.
        return {
          name: `${problem.name}: ${solver}`,
          value: ours.converged ? ours.evaluations : 1,
          unit: ours.converged ? 'evaluations' : 'failure',
          kind: ours.converged ? 'count' : 'error',
          note: notes.join('; '),
        };
      }),
    );
  },
};
