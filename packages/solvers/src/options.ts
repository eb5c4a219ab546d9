import { InputError, type SolverOptions } from '@couplet/core';

/** One option: its default, and how to read a value that a user gave. */
export interface Option<Value> {
  readonly initial: Value;
  /** What a valid value is, to end the sentence "It must be …". */
  readonly expected: string;
  read(given: number | string | boolean): Value | undefined;
}

/** A solver's options by name. */
export type OptionTable = Readonly<Record<string, Option<unknown>>>;

/** The checked values of a table's options. */
export type ValuesOf<Table extends OptionTable> = {
  readonly [Name in keyof Table]: Table[Name]['initial'];
};

function numberOption(
  initial: number,
  expected: string,
  isValid: (value: number) => boolean,
): Option<number> {
  return {
    initial,
    expected,
    read(given) {
      const isBlank = typeof given === 'string' && given.trim() === '';
      if (isBlank || typeof given === 'boolean') return undefined;
      return isValid(Number(given)) ? Number(given) : undefined;
    },
  };
}

export function positive(initial: number): Option<number> {
  return numberOption(initial, 'a number above 0', (value) => value > 0);
}

export function nonZero(initial: number): Option<number> {
  const isValid = (value: number): boolean => Number.isFinite(value) && value !== 0;
  return numberOption(initial, 'a finite number other than 0', isValid);
}

export function fraction(initial: number): Option<number> {
  return numberOption(initial, 'a number between 0 and 1', (value) => value > 0 && value < 1);
}

export function whole(initial: number, least: number, most = 1e6): Option<number> {
  const isValid = (value: number): boolean =>
    Number.isInteger(value) && value >= least && value <= most;
  return numberOption(initial, `a whole number from ${least} to ${most}`, isValid);
}

export function flag(initial: boolean): Option<boolean> {
  const meanings = new Map([
    ['true', true],
    ['1', true],
    ['false', false],
    ['0', false],
  ]);
  return {
    initial,
    expected: 'true or false',
    read: (given) => meanings.get(String(given).toLowerCase()),
  };
}

export function choice<const Name extends string>(
  names: readonly Name[],
  initial: NoInfer<Name>,
): Option<Name> {
  return {
    initial,
    expected: `one of ${names.join(', ')}`,
    read: (given) => names.find((name) => name === String(given).toLowerCase()),
  };
}

/** An option may also go by its full name in PETSc. */
function withoutPetscPrefix(name: string): string {
  if (name === 'snes_max_it') return 'max_iterations';
  return name.replace(/^snes_(anderson|ngmres|linesearch)_/, '');
}

/** Checks what a user gave against a table, and fills in the defaults. */
export function readOptions<Table extends OptionTable>(
  solver: string,
  table: Table,
  given: SolverOptions,
): ValuesOf<Table> {
  const values = new Map(Object.entries(table).map(([name, option]) => [name, option.initial]));
  for (const [givenName, givenValue] of Object.entries(given)) {
    const name = withoutPetscPrefix(givenName);
    if (!values.has(name)) {
      const names = [...values.keys()].join(', ');
      throw new InputError(`Solver ${solver} has no option "${givenName}". Its options: ${names}.`);
    }
    const value = table[name].read(givenValue);
    if (value === undefined) {
      throw new InputError(
        `Option ${name} of solver ${solver} must be ${table[name].expected}, not "${givenValue}".`,
      );
    }
    values.set(name, value);
  }
  return Object.fromEntries(values) as ValuesOf<Table>;
}
