import { cell } from '@couplet/compiler/internal/lanes';
import type {
  Index,
  LaneArray,
  Lanes,
  Mask,
  Value,
  Variable,
} from '@couplet/compiler/internal/lanes';
import type { Dependencies, Differences } from './jacobian-model.js';

/** Gives unknowns the same colour only if no residual depends on two of them. */
function colourColumns(dependencies: Dependencies): number[] {
  const rowsOf = dependencies.map((): number[] => []);
  for (const [row, columns] of dependencies.entries()) {
    for (const column of columns) rowsOf[column].push(row);
  }
  const colours: number[] = [];
  for (const rows of rowsOf) {
    const taken = new Set(rows.flatMap((row) => dependencies[row].map((other) => colours[other])));
    let colour = 0;
    while (taken.has(colour)) colour++;
    colours.push(colour);
  }
  return colours;
}

/** The unknowns, and the point from which the solver last stepped. */
export interface Iterates {
  readonly unknowns: LaneArray;
  readonly base: LaneArray;
  readonly baseResidual: LaneArray;
}

/** Finds the Jacobian at the base point by differences, one colour of unknowns an evaluation. */
export class Probes implements Differences {
  private readonly colours: readonly number[];
  private readonly colourCount: number;
  /** One more than the colour being probed, or 0. */
  private readonly stage: Variable;
  private readonly nudges: LaneArray;
  /** For each colour, how each residual changed, apart from the change of its own unknown. */
  private readonly responses: LaneArray;

  constructor(
    private readonly lanes: Lanes,
    private readonly dependencies: Dependencies,
    private readonly iterates: Iterates,
  ) {
    this.colours = colourColumns(dependencies);
    this.colourCount = this.colours.reduce((most, colour) => Math.max(most, colour + 1), 1);
    this.stage = lanes.variable();
    this.nudges = lanes.array(dependencies.length);
    this.responses = lanes.array(this.colourCount * dependencies.length);
  }

  cancel(): void {
    this.stage.set(0);
  }

  isUnderWay(): Mask {
    return this.stage.get().gt(0);
  }

  /** Sets the unknowns to the first probe. */
  start(scaleOf: (unknown: Index) => Value): void {
    const { lanes } = this;
    const { base } = this.iterates;
    const share = 4 * Math.sqrt(lanes.target.epsilon);
    lanes.assign(this.nudges, (i) => scaleOf(i).mulAdd(share, base.get(i)).sub(base.get(i)));
    this.stage.set(0);
    this.moveOn();
  }

  /** Notes a probe's residual. Sets the unknowns to the next probe, or to the base after the last. */
  record(residual: LaneArray): void {
    const { lanes } = this;
    const { unknowns, base, baseResidual } = this.iterates;
    const size = unknowns.length;
    lanes.each(this.colourCount, (colour) => {
      lanes.where(this.stage.get().eq(lanes.fromIndex(colour).add(1)), () => {
        lanes.each(size, (i) => {
          const change = residual.get(i).sub(baseResidual.get(i));
          this.responses.set(cell(colour, size, i), change.sub(unknowns.get(i).sub(base.get(i))));
        });
      });
    });
    this.moveOn();
  }

  forEach(...[slotOf, visit]: Parameters<Differences['forEach']>): void {
    const size = this.dependencies.length;
    const entries = this.dependencies.flatMap((columns, row) =>
      columns.map((column) => [slotOf(row, column), this.colours[column] * size + row, column]),
    );
    this.lanes.eachRow(entries, ([slot, response, column]) => {
      visit(slot, this.responses.get(response).div(this.nudges.get(column)));
    });
  }

  private moveOn(): void {
    const { lanes } = this;
    const { unknowns, base } = this.iterates;
    const probed = this.stage.get();
    lanes.eachRow([...this.colours.entries()], ([unknown, colour]) => {
      const nudge = lanes.fromIndex(colour).eq(probed).select(this.nudges.get(unknown), 0);
      unknowns.set(unknown, base.get(unknown).add(nudge));
    });
    this.stage.set(probed.eq(this.colourCount).select(0, probed.add(1)));
  }
}
