import { SCHEMES } from '@couplet/core';
import { INTEGRATORS } from '@couplet/integrators';
import { formulasOf, INTERPOLATIONS, KERNELS, REDUCTIONS } from '@couplet/model/internal';
import { deserialize } from 'node:v8';
import { z } from 'zod';
import { BACKENDS } from '../choices.js';
import type { Bundle } from './bundle.js';

// A worker compiles a job that no model loader has seen, so a number must be known to be a number.
const number = z.custom<number>((value) => typeof value === 'number');
const names = z.array(z.string());
const parameters = z.map(z.string(), number);
const time = z.object({ start: number, stop: number, step: number });
const port = z.object({ system: z.string(), name: z.string() });

/** Formulas share nodes, so they are checked node by node and not by descent. */
const formula = z.object({ kind: z.string() });
const node = z.discriminatedUnion('kind', [
  z.object({ kind: z.literal('number'), value: number }),
  z.object({ kind: z.literal('symbol'), name: z.string() }),
  z.object({
    kind: z.literal('operation'),
    operator: z.string().regex(/^[a-z]+\d*$/),
    operands: z.array(formula),
    table: z.instanceof(Float64Array).optional(),
  }),
]);

const integrator = z.object({
  method: z.enum(INTEGRATORS).optional(),
  tolerance: number.optional(),
  step: number.optional(),
});

const named = z.array(z.object({ name: z.string(), expression: formula }));
const event = z.object({
  when: formula.optional(),
  every: formula.optional(),
  from: formula.optional(),
  set: named,
  stop: z.boolean(),
  place: z.string(),
});

const system = z.discriminatedUnion('kind', [
  z.object({
    kind: z.literal('equations'),
    name: z.string(),
    inputs: names,
    states: z.array(z.object({ name: z.string(), start: formula, derivative: formula })),
    discrete: z.array(z.object({ name: z.string(), start: formula })).optional(),
    events: z.array(event).optional(),
    rangeChecks: z.array(z.object({ isOutside: formula, message: z.string() })).optional(),
    outputs: named,
    integrator,
  }),
  z.object({
    kind: z.literal('delay'),
    name: z.string(),
    delay: formula,
    start: formula.optional(),
  }),
  z.object({
    kind: z.literal('table'),
    name: z.string(),
    interpolation: z.enum(INTERPOLATIONS),
    times: z.instanceof(Float64Array),
    outputs: z.array(z.object({ name: z.string(), values: z.instanceof(Float64Array) })),
  }),
  z.object({ kind: z.enum(['fmu', 'module']), name: z.string(), path: z.string() }),
]);

const job = z.object({
  model: z.object({
    file: z.string(),
    time,
    parameters,
    systems: z.array(system),
    connections: z.array(
      z.object({ input: port, output: port, gain: number.optional(), offset: number.optional() }),
    ),
  }),
  settings: z.object({
    time,
    parameters,
    scheme: z.enum(SCHEMES),
    solver: z.string(),
    solverOptions: z.record(z.string(), z.union([number, z.string(), z.boolean()])),
    kernels: z.enum(KERNELS),
    tolerance: z.object({
      absolute: number,
      relative: number,
      followsSize: z.boolean().optional(),
    }),
    errorControl: z.boolean().optional(),
    accuracy: number.optional(),
    integrator: z.enum(INTEGRATORS).optional(),
    outputStep: number.optional(),
    outputTimes: z.array(number).optional(),
  }),
  varied: names,
  columns: names,
  metrics: z.array(
    z.object({
      name: z.string(),
      reduction: z.enum(REDUCTIONS),
      formula,
      time: formula.optional(),
    }),
  ),
});

const layout = z.object({
  columns: z.array(z.object({ name: z.string(), type: z.string(), labels: names.optional() })),
  signalOrder: z.instanceof(Int32Array),
  statusColumn: number,
  hasDoubt: z.boolean(),
  rowsPerCase: number,
  times: z.instanceof(Float64Array).optional(),
  record: z.record(z.string(), number),
});

const bundle = z.object({
  job,
  backend: z.enum(BACKENDS),
  table: z.object({ layout, wanted: z.object({ csv: z.boolean(), rows: z.boolean() }) }),
  rerun: z.boolean(),
  timeout: number.optional(),
  files: z.map(z.string(), z.instanceof(Uint8Array)),
  hasSolverFile: z.boolean(),
});

/** The bundle in these bytes. Throws if they are anything else. */
export function readBundle(bytes: Buffer): Bundle {
  const read = deserialize(bytes) as Bundle;
  if (bundle.safeParse(read).success && hasOnlyValidNodes(read)) return read;
  throw new Error('The queue holds something that is not a model.');
}

function hasOnlyValidNodes({ job }: Bundle): boolean {
  const nodes = new Set([
    ...job.model.systems.flatMap(formulasOf),
    ...job.metrics.flatMap(({ formula, time }) => (time ? [formula, time] : [formula])),
  ]);
  for (const next of nodes) {
    if (!node.safeParse(next).success) return false;
    if (next.kind === 'operation') for (const operand of next.operands) nodes.add(operand);
  }
  return true;
}
