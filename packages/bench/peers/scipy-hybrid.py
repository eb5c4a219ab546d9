"""Usage: scipy-hybrid.py MODEL TOLERANCE CASES OUT

The models of models/hybrid on SciPy, each as one system of equations. The ball needs solve_ivp's
events. The controller calls the Fortran dopri5, which is faster, once a sample. The rod has BDF with
its sparse Jacobian, and `rod-exact` is its matrix exponential, which takes no tolerance.
"""

import sys

import numpy as np
from scipy.integrate import ode, solve_ivp
from scipy.linalg import expm
from scipy.sparse import csc_matrix, diags

from cases import sweep

CELLS = 200


def bouncing_ball(e: float, tolerance: float) -> list[float]:
    def fall(t, state):
        return [state[1], -9.81]

    def height(t, state):
        return state[0]

    height.terminal, height.direction = True, -1
    time, state = 0.0, [1.0, 0.0]
    for _ in range(6):
        flight = solve_ivp(
            fall, (time, 10), state, events=height, rtol=tolerance, atol=tolerance, first_step=0.01
        )
        time, state = float(flight.t[-1]), [0.0, -e * float(flight.y[1, -1])]
    return [*state, 6, time]


def motor(t, state, volts):
    i, w = state.tolist()
    return [(volts - i - 0.1 * w) / 0.02, (0.1 * i - 0.001 * w) / 0.002]


def sampled_control(Kp: float, tolerance: float) -> list[float]:
    Ts, Ki, limit, wanted, stop = 0.01, 6, 12, 100, 0.995
    solver = ode(motor).set_integrator("dopri5", rtol=tolerance, atol=tolerance, first_step=Ts)
    solver.set_initial_value([0, 0], 0)
    total, volts, state = 0.0, 0.0, [0.0, 0.0]
    for sample in range(100):
        error = wanted - state[1]
        demand = Kp * error + total
        volts = min(max(demand, -limit), limit)
        if abs(demand) < limit:
            total += Ki * Ts * error
        state = solver.set_f_params(volts).integrate(min((sample + 1) * Ts, stop)).tolist()
    return [total, volts, *state]


def rod_equations() -> tuple[csc_matrix, np.ndarray]:
    """The matrix and the source of T' = a (matrix T + source), with the heater's feedback."""
    matrix = diags([1.0, -2.0, 1.0], [-1, 0, 1], (CELLS, CELLS)).tolil()
    matrix[-1, -1] = -1
    matrix[0, CELLS // 2 - 1] = -0.5
    source = np.zeros(CELLS)
    source[0] = 100
    return matrix.tocsc(), source


MATRIX, SOURCE = rod_equations()
ROD_START = np.full(CELLS, 20.0)


def rod(a: float, tolerance: float) -> list[float]:
    jacobian, source = a * MATRIX, a * SOURCE
    solution = solve_ivp(
        lambda t, T: jacobian @ T + source,
        (0, 60),
        ROD_START,
        "BDF",
        jac=jacobian,
        rtol=tolerance,
        atol=tolerance,
    )
    if not solution.success:
        sys.exit(f"BDF failed for a = {a}")
    return solution.y[:, -1].tolist()


def rod_exact(a: float, _: float) -> list[float]:
    matrix = MATRIX.toarray()
    steady = np.linalg.solve(matrix, -SOURCE)
    return (steady + expm(60 * a * matrix) @ (ROD_START - steady)).tolist()


ROD_COLUMNS = [f"rod.T[{cell}]" for cell in range(1, CELLS + 1)]
MODELS = {
    "bouncing-ball": (bouncing_ball, "e", ["ball.h", "ball.v", "ball.bounces", "end_time"]),
    "sampled-control": (sampled_control, "Kp", ["control.sum", "control.volts", "motor.i", "motor.w"]),
    "rod": (rod, "a", ROD_COLUMNS),
    "rod-exact": (rod_exact, "a", ROD_COLUMNS),
}


def main(name: str, tolerance: str, cases: str, out: str) -> None:
    solve, parameter, columns = MODELS[name]
    sweep(lambda value: solve(value, float(tolerance)), parameter, columns, cases, out)


if __name__ == "__main__":
    main(*sys.argv[1:])
