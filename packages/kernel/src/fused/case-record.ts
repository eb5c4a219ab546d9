import type { Operand, Value } from '@couplet/compiler/internal/lanes';
import { DOUBTS } from '@couplet/core';
import { doubtBit } from '@couplet/core/internal';
import type { ColumnSource } from '../observers/metric-system.js';
import type { Columns, LaneMetric } from '../observers/metric.js';
import { DIAGNOSIS_RADIX, FIELD, recordLayout } from '../record.js';
import type { Diagnosis, LaneSystem, Reading } from '../systems/lane-system.js';
import { statusCode, type KernelContext } from './context.js';
import type { FamilyCode } from './family-code.js';
import type { StepParts } from './macro-step.js';

/** A system's reading, by the names of result columns. */
export function columnsOfReading(
  reading: Reading,
  sources: ReadonlyMap<string, ColumnSource>,
): Columns {
  return (column) => {
    const { part, index } = sources.get(column) as ColumnSource;
    return reading[part].get(index);
  };
}

/** Writes the results of the cases that have ended. */
export function writeRecord(
  context: KernelContext,
  parts: StepParts,
  metrics: readonly LaneMetric[],
): void {
  const { lanes, clock, caseNumber, job, layout } = context;
  const { systems, progress } = parts;
  const fields = recordLayout(job);
  const write = (field: number, value: Operand): void =>
    lanes.write(caseNumber.get(), field, value);
  const health = lanes.variable(0);
  systems.each((system, code) => {
    const last = system.readNow();
    for (const values of [last.states, last.outputs]) {
      health.overwrite(
        lanes.reduce(values.length, health.get(), (sum, i) => sum.add(values.get(i))),
      );
    }
    code.writeColumns(lanes.number(fields.finals), last);
    code.trajectory?.finish(last);
    for (const [number, { system: home, sources }] of layout.homes.entries()) {
      if (home !== code.family.members[0]) continue;
      write(fields.metrics + number, metrics[number].result(columnsOfReading(last, sources)));
    }
  });

  const ifNoOther = health.get().isFinite().select(0, statusCode('non-finite'));
  const status = progress.status.get().eq(0).select(ifNoOther, progress.status.get());
  write(FIELD.status, status);
  write(FIELD.time, clock.time.get());
  write(FIELD.steps, progress.steps.get());
  write(FIELD.integrations, progress.integrations.get());
  write(FIELD.doubtful, status.eq(0).select(doubtsOf(context, parts), 0));
  // Neither the numbers nor the code of a diagnosis fit a shader.
  write(FIELD.diagnosis, lanes.target.indexesArrays ? diagnose(context, parts, status) : 0);
}

function doubtsOf({ lanes }: KernelContext, { systems, errors }: StepParts): Value {
  const all = lanes.variable(errors.doubts());
  const has = (bits: Value, bit: number): Value => {
    const shifted = bits.mul(1 / bit).floor();
    return shifted.sub(shifted.mul(0.5).floor().mul(2));
  };
  systems.each(
    (system) => {
      const { bits } = (system as Required<LaneSystem>).doubts();
      if (bits.constant === 0) return;
      const terms = DOUBTS.map(doubtBit).map((bit) =>
        has(bits, bit).max(has(all.get(), bit)).mul(bit),
      );
      all.overwrite(terms.reduce((sum, term) => sum.add(term)));
    },
    (system) => system.doubts,
  );
  return all.get();
}

/** Why a case failed, or else why it was slow, by the first system that knows. */
function diagnose(
  { lanes }: KernelContext,
  { systems, progress }: StepParts,
  status: Value,
): Value {
  const packed = lanes.variable(0);
  const note = (code: FamilyCode, { cause, subject }: Omit<Diagnosis, 'elapsed'>): void => {
    const place = subject.mulAdd(DIAGNOSIS_RADIX.system, lanes.fromIndex(code.number()));
    const isFirst = packed.get().eq(0).and(cause.ne(0));
    packed.set(isFirst.select(place.mulAdd(DIAGNOSIS_RADIX.cause, cause), packed.get()));
  };
  const findCause = lanes.procedure(() =>
    lanes.compactly(() =>
      systems.each(
        (system, code) =>
          note(code, (system as Required<LaneSystem>).diagnose(progress.failedInStep.get())),
        (system) => system.diagnose,
      ),
    ),
  );
  lanes.where(status.ne(0), findCause);
  lanes.where(status.eq(0), () =>
    systems.each(
      (system, code) =>
        note(code, {
          cause: (system as Required<LaneSystem>).slowness(),
          subject: lanes.number(0),
        }),
      (system) => system.slowness && system.isResumable,
    ),
  );
  return packed.get();
}
