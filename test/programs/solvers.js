// A user's program, valid as JavaScript and as strict TypeScript.
import { solve } from '@couplet/solvers';

// The circle of radius 2 meets the diagonal at √2.
export const root = solve(([a, b]) => [a * a + b * b - 4, a - b], [1, 0.5]).x[0];
