import type { Index, LaneArray, Value } from '@couplet/compiler/internal/lanes';

/** For each residual, the unknowns besides its own that it may depend on. */
export type Dependencies = readonly (readonly number[])[];

/** A step of the unknowns, what it did to the residual, and the weight of each component. */
export interface Secant {
  readonly step: LaneArray;
  readonly change: LaneArray;
  readonly weights: LaneArray;
}

/** The entries of J − I, found by differences. `visit` writes the code for one entry. */
export interface Differences {
  forEach(
    slotOf: (row: number, column: number) => number,
    visit: (slot: Index, value: Value) => void,
  ): void;
}

/** What the solver believes of the Jacobian J. Methods write code for the active lanes. */
export interface JacobianModel {
  /** A step that leaves more than this share of the residual calls for new differences. */
  readonly expectedContraction: number;
  /** Believes that J is the identity, as fixed-point iteration does. */
  reset(): void;
  rebuild(differences: Differences): void;
  learn(secant: Secant): void;
  /** Gives `use` each element of J⁻¹ times the residual. */
  solve(residual: LaneArray, use: (index: Index, value: Value) => void): void;
}
