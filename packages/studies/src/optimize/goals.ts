import { InputError } from '@couplet/core';
import type { Model } from '@couplet/model';
import { quote, readWrittenNumber } from '@couplet/model/internal';
import type { ResultColumns } from '@couplet/sweep';
import type { Point } from '../box.js';
import { StudyMetrics } from '../metrics.js';
import type { Design } from './design.js';
import type { OptimizeOptions, OptimizeSummary, Requirement } from './options.js';

/** The last comparison, since a metric may hold others. */
const CONSTRAINT = /^(.+?)(<=|>=|<|>)([^<>()]+)$/su;

interface Column {
  readonly label: string;
  readonly column: string;
}

type Constraint = Column & Pick<Requirement, 'relation' | 'limit'>;

/** How far a value is on the wrong side of its limit, in units of the limit. 0 if it is met. */
function violationOf({ relation, limit }: Constraint, value: number): number {
  const excess = relation.startsWith('<') ? value - limit : limit - value;
  if (relation.endsWith('=') ? excess <= 0 : excess < 0) return 0;
  return Math.max(Number.MIN_VALUE, excess / (Math.abs(limit) || 1));
}

/** The objective and the constraints. */
export class Goals {
  readonly metrics: StudyMetrics;
  readonly goal: OptimizeSummary['goal'];
  readonly objective: Column;
  private readonly constraints: readonly Constraint[];
  /** The objective, the constrained metrics, and those that are only reported. */
  private readonly columns: readonly Column[];

  constructor(model: Model, { minimize, maximize, require = [], metrics = [] }: OptimizeOptions) {
    const objective = minimize ?? maximize;
    if (objective === undefined || (minimize !== undefined && maximize !== undefined)) {
      throw new InputError('Give either --minimize METRIC or --maximize METRIC.');
    }
    this.goal = minimize === undefined ? 'maximize' : 'minimize';
    this.metrics = new StudyMetrics(model);
    const reported = [...(model.metrics ?? []).map(({ name }) => name), ...metrics].map((text) =>
      this.metrics.add(text),
    );
    this.objective = this.metrics.add(objective);
    this.constraints = require.map((text) => this.parseConstraint(text));
    this.columns = [this.objective, ...this.constraints, ...reported];
  }

  /** The objective's own value from a cost, which is always to be lowered, and the other way round. */
  signed(value: number): number {
    return this.goal === 'minimize' ? value : 0 - value;
  }

  designOf({ columns }: ResultColumns, row: number, point: Point): Design {
    const values = this.columns.map(({ column }) => columns.get(column)?.[row] ?? NaN);
    const needed = values.slice(0, 1 + this.constraints.length);
    if (!needed.every(Number.isFinite))
      return { point, values, cost: Infinity, violation: Infinity };
    const violation = this.constraints.reduce(
      (sum, each, index) => sum + violationOf(each, values[1 + index]),
      0,
    );
    return { point, values, cost: this.signed(values[0]), violation };
  }

  describe({ values }: Design): Pick<OptimizeSummary, 'requirements' | 'metrics'> {
    const requirements = this.constraints.map((constraint, index) => {
      const { label: metric, relation, limit } = constraint;
      const value = values[1 + index];
      return { metric, relation, limit, value, met: violationOf(constraint, value) === 0 };
    });
    const metrics = this.columns.map(({ label }, index) => [
      label,
      Number.isFinite(values[index]) ? values[index] : null,
    ]);
    return { requirements, metrics: Object.fromEntries(metrics) };
  }

  private parseConstraint(text: string): Constraint {
    const [, metric, relation, number] =
      CONSTRAINT.exec(text.replaceAll('≤', '<=').replaceAll('≥', '>=')) ?? [];
    const limit =
      number === undefined || number.includes(',') ? undefined : readWrittenNumber(number.trim());
    if (!limit) {
      throw new InputError(
        `The requirement ${quote(text)} is not of the form 'METRIC <= NUMBER' or 'METRIC >= NUMBER'.`,
      );
    }
    return {
      ...this.metrics.add(metric),
      relation: relation as Constraint['relation'],
      limit: limit.value,
    };
  }
}
