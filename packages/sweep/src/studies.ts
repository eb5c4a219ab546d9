// What @couplet/studies needs beyond a sweep. It may change in any release.
export { uniformStream } from './cases/random.js';
export { quantilesOf, REPLICATES, unitStream } from './cases/sample.js';
export { alongRange } from './cases/spacing.js';
export {
  Evaluator,
  signalsOf,
  type Evaluation,
  type EvaluatorOptions,
} from './evaluator/evaluator.js';
export { sweepVersions } from './versions.js';
