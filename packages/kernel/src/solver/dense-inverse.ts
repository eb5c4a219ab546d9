import { cell, DenseLu } from '@couplet/compiler/internal/lanes';
import type { Index, LaneArray, Lanes, Value } from '@couplet/compiler/internal/lanes';
import type { Differences, JacobianModel, Secant } from './jacobian-model.js';

/** The inverse Jacobian of a small interface, kept current by Broyden's update. */
export class DenseInverse implements JacobianModel {
  readonly expectedContraction = 0.1;
  private readonly inverse: LaneArray;

  constructor(
    private readonly lanes: Lanes,
    private readonly size: number,
  ) {
    this.inverse = lanes.array(size * size);
  }

  reset(): void {
    this.makeIdentity(this.inverse);
  }

  rebuild(differences: Differences): void {
    const { lanes, size, inverse } = this;
    const jacobian = lanes.array(size * size);
    this.makeIdentity(jacobian);
    differences.forEach(
      (row, column) => row * size + column,
      (slot, value) => jacobian.overwrite(slot, jacobian.get(slot).add(value)),
    );
    const factors = new DenseLu(lanes, jacobian, size);
    lanes.each(size, (column) => {
      const unit = lanes.arrayOf(size, () => 0);
      unit.overwrite(column, 1);
      const solution = factors.solve(unit);
      lanes.each(size, (row) => inverse.set(cell(row, size, column), solution.get(row)));
    });
  }

  learn({ step, change, weights }: Secant): void {
    const { lanes, size, inverse } = this;
    const direction = lanes.arrayOf(size, (i) => change.get(i).mul(weights.get(i)));
    const length = lanes.reduce(size, 0, (sum, i) => direction.get(i).mulAdd(change.get(i), sum));
    const predicted = this.times(change);
    const reciprocal = length.reciprocal();
    lanes.each(size, (row) => {
      const miss = step.get(row).sub(predicted.get(row)).mul(reciprocal);
      lanes.each(size, (column) => {
        const entry = cell(row, size, column);
        inverse.set(entry, direction.get(column).mulAdd(miss, inverse.get(entry)));
      });
    });
  }

  solve(residual: LaneArray, use: (index: Index, value: Value) => void): void {
    const step = this.times(residual);
    this.lanes.each(this.size, (i) => use(i, step.get(i)));
  }

  private times(residual: LaneArray): LaneArray {
    const { lanes, size, inverse } = this;
    return lanes.arrayOf(size, (row) =>
      lanes.reduce(size, 0, (sum, j) =>
        inverse.get(cell(row, size, j)).mulAdd(residual.get(j), sum),
      ),
    );
  }

  private makeIdentity(matrix: LaneArray): void {
    const { lanes, size } = this;
    lanes.assign(matrix, () => 0);
    lanes.each(size, (i) => matrix.set(cell(i, size, i), 1));
  }
}
