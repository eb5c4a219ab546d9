/** The states of the paper's model, by their columns in a run's results. */
const STATES = ['body.v_L', 'body.x_L', 'plate.x_D'];

/** Short enough that the reference is exact to rounding, even for the lightest damper. */
const REFERENCE_STEP = 5e-4;

type Rates = (time: number, states: readonly number[]) => number[];

/** The paper's model with its algebraic loop solved by hand. Its other parameters are 1. */
function uncutRates(damping: number): Rates {
  return (time, [speed, position, platePosition]) => {
    const push = time < 2 ? 5 * Math.exp(1 + 1 / ((time / 2) ** 2 - 1)) : 0;
    const plateSpeed = (position - platePosition + speed) / (damping + 1);
    return [push - damping * plateSpeed, speed, plateSpeed];
  };
}

function rungeKutta(rates: Rates, time: number, states: number[], step: number): number[] {
  const ahead = (share: number, slopes: number[]): number[] =>
    rates(
      time + share * step,
      states.map((value, i) => value + share * step * slopes[i]),
    );
  const k1 = rates(time, states);
  const k2 = ahead(0.5, k1);
  const k3 = ahead(0.5, k2);
  const k4 = ahead(1, k3);
  return states.map((value, i) => value + (step / 6) * (k1[i] + 2 * (k2[i] + k3[i]) + k4[i]));
}

/** The paper's error: the mean over the states of the relative L² error against the uncut model. */
export function errorAgainstUncut(
  rows: Readonly<Record<string, Float64Array>>,
  damping: number,
): number {
  const rates = uncutRates(damping);
  const errors = [0, 0, 0];
  const sizes = [0, 0, 0];
  let states = [0, 0, 0];
  for (let row = 1; row < rows.time.length; row++) {
    const span = rows.time[row] - rows.time[row - 1];
    const steps = Math.ceil(span / REFERENCE_STEP);
    for (let k = 0; k < steps; k++) {
      states = rungeKutta(rates, rows.time[row - 1] + (k * span) / steps, states, span / steps);
    }
    STATES.forEach((name, i) => {
      errors[i] += span * (rows[name][row] - states[i]) ** 2;
      sizes[i] += span * states[i] ** 2;
    });
  }
  return errors.reduce((sum, error, i) => sum + Math.sqrt(error / sizes[i]), 0) / STATES.length;
}
