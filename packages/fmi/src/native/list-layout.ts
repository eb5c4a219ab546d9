/** The kinds of C function that a list can call. host/calls.c has their prototypes. */
export const SHAPE = {
  words: 0,
  time: 1,
  step: 2,
  experiment: 3,
  result: 4,
  statusless: 5,
  pair: 6,
} as const;

/** A call is its shape, its function and its arguments. */
export const CALL_NUMBERS = 2 + 8;
export const RESULT_CALL_NUMBERS = 2 + 12;

/** The 32-bit fields with which a list's data begins. host/host.h explains them. */
export const HEADER = {
  callNumbers: 0,
  dataBytes: 1,
  leastLogStatus: 2,
  status: 3,
  lastCall: 4,
  sideEffects: 5,
  halt: 6,
} as const;

/** The byte offsets of what stays in the data from one list to the next. */
export const CELL = { halt: 24, result: 32, instance: 40, state: 48, zero: 56 } as const;

export const CELL_BYTES = 64;
