"""Usage: scipy-dopri5.py MODEL TOLERANCE CASES OUT

The benchmarks' models on SciPy, each as one system of equations, with the files and the report of
cases.h. It calls the Fortran dopri5, which is several times faster than solve_ivp's RK45, and small
models compute on Python floats, which are faster than NumPy's scalars.
"""

import sys
from math import cos, exp, log, sin, tanh
from typing import Callable, NamedTuple, Sequence

import numpy as np
from scipy.integrate import ode

from cases import sweep

MASSES = 50


class Model(NamedTuple):
    parameter: str
    columns: Sequence[str]
    start: Sequence[float]
    stop: float
    rates: Callable[[float, np.ndarray, float], Sequence[float]]


def lorenz(t, state, rho):
    x, y, z = state.tolist()
    return [10 * (y - x), x * (rho - z) - y, x * y - 8 / 3 * z]


def pendulum(t, state, drive):
    angle, speed, heat = state.tolist()
    friction = 0.2 * exp(-heat) * tanh(2 * speed)
    torque = drive * cos(1.5 * t) - sin(angle) - friction
    return [speed, torque, friction * speed - 0.1 * log(1 + heat)]


def van_der_pol(t, state, pace):
    x, v = state.tolist()
    return [pace * v, pace * ((1 - x * x) * v - x)]


def chain(t, state, k):
    x, v = state[:MASSES], state[MASSES:]
    tension = k * x
    tension[1:] -= k * x[:-1]
    force = -0.1 * v - tension
    force[:-1] += tension[1:]
    return np.concatenate((v, force))


MASS_NUMBERS = range(1, MASSES + 1)
MODELS = {
    "lorenz": Model("rho", ["lorenz.x", "lorenz.y", "lorenz.z"], [1, 0, 0], 1, lorenz),
    "pendulum": Model(
        "drive", ["pendulum.angle", "pendulum.speed", "pendulum.heat"], [1, 0, 0], 10, pendulum
    ),
    "van-der-pol": Model("pace", ["oscillator.x", "oscillator.v"], [2, 0], 1, van_der_pol),
    "chain": Model(
        "k",
        [f"mass{number}.{name}" for name in "xv" for number in MASS_NUMBERS],
        [sin(number) for number in MASS_NUMBERS] + [0] * MASSES,
        5,
        chain,
    ),
}


def solve(solver: ode, model: Model, value: float) -> list[float]:
    solver.set_initial_value(model.start, 0).set_f_params(value)
    end = solver.integrate(model.stop)
    if not solver.successful():
        sys.exit(f"dopri5 failed for {model.parameter} = {value}")
    return end.tolist()


def main(name: str, tolerance: str, cases: str, out: str) -> None:
    model = MODELS[name]
    solver = ode(model.rates)
    solver.set_integrator("dopri5", rtol=float(tolerance), atol=float(tolerance), nsteps=10**6)
    sweep(lambda value: solve(solver, model, value), model.parameter, model.columns, cases, out)


if __name__ == "__main__":
    main(*sys.argv[1:])
