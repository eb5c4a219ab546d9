import type { SweepOptions } from '@couplet/sweep';
import type { ResultFlags, SettingsFlags, WorkersFlags } from '../options.js';
import type { CaseFlags } from './case-flags.js';

/** The flags of `couplet sweep`. */
export interface SweepFlags
  extends
    SettingsFlags,
    ResultFlags,
    WorkersFlags,
    CaseFlags,
    Pick<SweepOptions, 'backend' | 'rerun' | 'threads' | 'queue' | 'resume'> {
  readonly metric?: readonly string[];
}
