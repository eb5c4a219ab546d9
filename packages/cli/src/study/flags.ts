import type { ParameterRange } from '@couplet/sweep';
import type { FitOptions, OptimizeOptions } from '@couplet/studies';
import type { SweepFlags } from '../sweep/flags.js';

/** The flags of `couplet sensitivity`, of which the other studies have most. */
export type StudyFlags = Omit<SweepFlags, 'vary' | 'cases'>;

interface SearchFlags extends StudyFlags {
  readonly over?: readonly ParameterRange[];
}

/** The flags of `couplet fit`. */
export interface FitFlags extends SearchFlags, Pick<FitOptions, 'starts'> {
  readonly data: string;
  readonly weight?: FitOptions['weights'];
}

/** The flags of `couplet optimize`. */
export interface OptimizeFlags
  extends
    SearchFlags,
    Pick<OptimizeOptions, 'minimize' | 'maximize' | 'require' | 'population' | 'generations'> {}
