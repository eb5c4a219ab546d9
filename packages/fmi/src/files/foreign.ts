import { basename } from 'node:path';
import { refuse, type Location } from './location.js';

/** Files that people bring in place of an FMU, an SSP file or a model file. */
const FOREIGN_FILES: readonly (readonly [RegExp, string])[] = [
  [
    /^OspSystemStructure.*\.xml$/i,
    'This is a system structure of the Open Simulation Platform, which Couplet does not read. ' +
      'Give an .ssd of the same system, or connect its FMUs in a model file.',
  ],
  [
    /^modelDescription\.xml$/i,
    'This is only the description of an FMU. Give the .fmu archive that holds it.',
  ],
  [/\.ssv$/i, 'This is a parameter set of SSP. Give the .ssp or .ssd file that binds it.'],
  [
    /\.(mo|slx|mdl|emx|hmf)$/i,
    'This is the source of a model in another tool. Export it as an FMU.',
  ],
];

/** Refuses a file whose name shows it to be of a kind that Couplet does not read. */
export function refuseForeign(location: Location): void {
  const name = basename(location.entry ?? location.path);
  const problem = FOREIGN_FILES.find(([pattern]) => pattern.test(name))?.[1];
  if (problem) refuse(location, problem);
}
