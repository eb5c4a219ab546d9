// What the collectors hand to the page. It travels as JSON.
import type {
  FittedParameter,
  FittedSignal,
  OptimizeSummary,
  SobolIndices,
  StudySummary,
} from '@couplet/studies';
import type { ParameterRange } from '@couplet/sweep';

/** Values to plot, with null where there is no finite one. */
export type Values = (number | null)[];

/** A smallest or largest value, in full precision, with its time or its case. */
export interface Extreme {
  readonly value: number;
  readonly at: number;
}

/** What is known exactly of a column, however it is reduced. */
export interface Summary {
  readonly name: string;
  readonly lowest?: Extreme;
  readonly highest?: Extreme;
  readonly nonFinite: number;
}

export interface Trace extends Summary {
  readonly values: Values;
  /** Whether it changes only in jumps, and is drawn as steps. */
  readonly held: boolean;
}

/** Columns over time. Two rows of one time are the sides of a jump. */
export interface Timeline {
  readonly rows: number;
  /** Each interval of this length is reduced to its two extremes. 0 where every row is kept. */
  readonly interval: number;
  readonly times: number[];
  readonly traces: Trace[];
}

/** A parameter's range, cut into bins. */
export interface Axis {
  /** The parameter's index. */
  readonly parameter: number;
  readonly log: boolean;
  /** Whether each bin is one value of the parameter. */
  readonly exact: boolean;
  readonly centres: number[];
}

export type Statistic = 'lowest' | 'mean' | 'highest';

/** Cases sorted into cells over one or two axes, the first varying fastest. */
export interface Grid {
  readonly axes: Axis[];
  readonly cases: number[];
  readonly failed: number[];
  readonly results: Record<Statistic, Values>[];
  /** For each result, the share of its variance that these axes explain. */
  readonly explained: number[];
}

/** Bar `i` counts the values from `edges[i]` to `edges[i + 1]`. */
export interface Bars {
  readonly edges: number[];
  readonly counts: number[];
}

export interface Distribution extends Summary {
  readonly mean: number | null;
  /** Whether the histogram has a log axis. */
  readonly log: boolean;
  readonly histogram: Bars;
}

/** The cases that failed for one reason. */
export interface FailureGroup {
  readonly reason: string;
  readonly count: number;
  /** For each parameter, the range that these cases span. */
  readonly ranges: [number, number][];
  readonly examples: { readonly case: number; readonly parameters: number[] }[];
}

export interface Head {
  readonly title: string;
  readonly facts: [string, string | number][];
  readonly failure: string | undefined;
  readonly warnings: readonly string[];
}

/** Systems and connections. An arrow leads from one of `boxes` to another, by their indices. */
export interface Diagram {
  readonly boxes: { name: string; kind: string; count: number }[];
  readonly arrows: { from: number; to: number; signals: string[]; inLoop: boolean }[];
  /** The inputs of each algebraic loop. */
  readonly loops: string[][];
}

export interface RunData extends Head {
  readonly kind: 'run';
  readonly parameters: { name: string; value: number; inModel: number }[];
  readonly metrics: [name: string, value: number | null][];
  readonly diagram: Diagram | undefined;
  readonly signals: Timeline;
  /** Size, iterations and rejections, at each step's end. */
  readonly steps: Timeline;
}

export interface SweepData extends Head {
  readonly kind: 'sweep';
  readonly planned: number;
  readonly cases: number;
  readonly parameters: Distribution[];
  readonly results: Distribution[];
  readonly firstShown: number;
  /** The varied parameters of the cases that hold a result's extreme. */
  readonly extremeCases: Record<number, number[]>;
  /** A grid for each parameter. */
  readonly curves: Grid[];
  /** A grid for each pair of the leading parameters. */
  readonly maps: Grid[];
  readonly failures: FailureGroup[];
}

export interface StudyHead extends Head {
  readonly status: StudySummary['status'];
  /** Runs the study's answer. */
  readonly command: string;
}

export interface SensitivityData extends StudyHead {
  readonly kind: 'sensitivity';
  readonly metrics: {
    readonly name: string;
    readonly mean: number | null;
    readonly sd: number | null;
    readonly samples: number;
    readonly indices: [parameter: string, indices: SobolIndices][];
  }[];
}

/** A parameter's bounds, and what was found within them. */
export type Unknown = ParameterRange & Partial<FittedParameter>;

export interface FitData extends StudyHead {
  readonly kind: 'fit';
  readonly unknowns: Unknown[];
  readonly correlations: [parameter: string, row: number[]][];
  readonly measured: [signal: string, fit: FittedSignal][];
  readonly signals: Timeline;
}

export interface OptimizeData
  extends
    StudyHead,
    Pick<OptimizeSummary, 'goal' | 'objective' | 'requirements' | 'history' | 'converged'> {
  readonly kind: 'optimize';
  readonly cases: number;
  readonly unknowns: Unknown[];
  readonly metrics: RunData['metrics'];
  readonly signals: Timeline;
}

export type ReportData = RunData | SweepData | SensitivityData | FitData | OptimizeData;
