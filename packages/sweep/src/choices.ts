// The command line reads these before it knows the command, so this file imports nothing.

/** What can compute the cases. */
export const BACKENDS = ['js', 'wasm', 'native', 'gpu'] as const;

/** What a user may ask for. The first is the default. */
export const BACKEND_CHOICES = ['auto', ...BACKENDS] as const;

/** The ways to draw a sample. The first is the default. */
export const SAMPLINGS = ['lhs', 'random', 'sobol'] as const;
