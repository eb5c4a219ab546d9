/** Why a result may be inaccurate. Stored sweeps hold bit i for entry i: only append. */
export const DOUBTS = [
  'step-too-long',
  'below-tolerance',
  'accuracy-missed',
  'chattering',
  'outside-lookup',
  'noise',
  'unfollowed-switch',
] as const;

/** A reason why a result may be inaccurate. */
export type Doubt = (typeof DOUBTS)[number];

/** The bit of a doubt in a set of them. */
export function doubtBit(doubt: Doubt): number {
  return 2 ** DOUBTS.indexOf(doubt);
}

/** Tells the user of a doubt. */
export type Warn = (doubt: Doubt, message: string) => void;
