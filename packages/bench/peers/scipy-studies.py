"""SciPy's optimisers on solve_ivp of the uncut equations. Prints the optimum as JSON.

    scipy-studies.py fit DATA.csv STARTS LOW HIGH     models/studies/pinene.yaml
    scipy-studies.py tune KP_LOW KP_HIGH KI_LOW KI_HIGH BAND PEAK TOL
                                                      models/hybrid/sampled-control.yaml
    scipy-studies.py judge KP KI BAND                 the same model, at one pair of gains
"""

import json
import sys
from functools import lru_cache

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import NonlinearConstraint, differential_evolution, least_squares

# As Couplet's default.
TOLERANCE = {"rtol": 1e-6, "atol": 1e-6}


def fit(path, starts, low, high):
    data = np.loadtxt(path, delimiter=",", skiprows=1)
    times, measured = data[:, 0], data[:, 1:]
    bounds = np.log([float(low), float(high)])

    def residuals(logarithms):
        k1, k2, k3, k4, k5 = np.exp(logarithms)
        rates = np.array(
            [
                [-k1 - k2, 0, 0, 0, 0],
                [k1, 0, 0, 0, 0],
                [k2, 0, -k3 - k4, 0, k5],
                [0, 0, k3, 0, 0],
                [0, 0, k4, 0, -k5],
            ]
        )
        # LSODA is the fastest of solve_ivp's methods here, since some starts are stiff.
        solution = solve_ivp(
            lambda t, y: rates @ y,
            (0, times[-1]),
            [100, 0, 0, 0, 0],
            method="LSODA",
            jac=lambda t, y: rates,
            t_eval=times,
            **TOLERANCE,
        )
        return (solution.y.T - measured).ravel()

    guesses = np.random.default_rng(0).uniform(*bounds, (int(starts), 5))
    # The default step of the differences would drown in the integrator's error.
    fits = [least_squares(residuals, x, bounds=bounds, diff_step=1e-5, ftol=1e-6) for x in guesses]
    return {"cost": 2 * min(each.cost for each in fits)}


def motor(t, y, volts):
    return [(volts - y[0] - 0.1 * y[1]) / 0.02, (0.1 * y[0] - 0.001 * y[1]) / 0.002]


@lru_cache(maxsize=None)
def response(kp, ki, band, tolerance=1e-6):
    """The settling time and the peak speed. The constraint and the objective share one run."""
    events = [
        lambda t, y, volts: abs(y[1] - 100) - band,
        lambda t, y, volts: 0.1 * y[0] - 0.001 * y[1],
    ]
    state, total, settled, peak = [0.0, 0.0], 0.0, 0.0, 0.0
    for sample in range(100):
        error = 100 - state[1]
        demand = kp * error + total
        total += (abs(demand) < 12) * ki * 0.01 * error
        span = (sample / 100, min((sample + 1) / 100, 0.995))
        solution = solve_ivp(
            motor,
            span,
            state,
            args=(min(12, max(-12, demand)),),
            events=events,
            first_step=(span[1] - span[0]) / 2,
            rtol=tolerance,
            atol=tolerance,
        )
        state = solution.y[:, -1]
        settled = span[1] if abs(state[1] - 100) > band else max([settled, *solution.t_events[0]])
        peak = max([peak, state[1], *(y[1] for y in solution.y_events[1])])
    return settled, peak


def tune(*arguments):
    kp_low, kp_high, ki_low, ki_high, band, peak, spread = map(float, arguments)
    best = differential_evolution(
        lambda gains: response(*gains, band)[0],
        [(kp_low, kp_high), (ki_low, ki_high)],
        constraints=NonlinearConstraint(lambda gains: response(*gains, band)[1], -np.inf, peak),
        tol=spread,
        seed=0,
        # Polishing takes gradients, which a settling time does not have.
        polish=False,
    )
    return {"cost": best.fun}


def judge(*arguments):
    settled, peak = response(*map(float, arguments), tolerance=1e-11)
    return {"cost": settled, "peak": peak}


print(json.dumps({"fit": fit, "tune": tune, "judge": judge}[sys.argv[1]](*sys.argv[2:])))
