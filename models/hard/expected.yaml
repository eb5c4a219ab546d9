# Right answers at default settings, for `run` and for a sweep on each back end. `within` is relative (default 1e-3).
# `vary`: the values hold for every case of that sweep.
table-beside-oscillator.yaml:
  values: { mass.x: -0.952413 } # cos(60)
pwm.yaml:
  values: { s.q: 0.9 } # the duty
road-bump.yaml:
  vary: x0=20:22:21
  metrics: { max(car.z): 0.003634 } # SciPy
ball-on-ground.yaml:
  values: { ball.h: 0.10329 } # SciPy
  within: 1.0e-2
rc-filter.yaml:
  values: { rc.Vc: 1.913368 } # SciPy
fast-output.yaml:
  metrics: { max(s.v): 1, rms(s.v): 0.707107 }
threshold.yaml:
  metrics: { max(s.late): 0.693147, integral(s.on): 0.693147 } # ln 2
quantiser.yaml:
  values: { s.level: 1 }
two-tanks.yaml:
  vary: c=0.2:3:15
  values: { a.h: 0.5, b.h: 0.5 }
solar-cell.yaml:
  values: { load.v: 29.643515 } # SciPy
relay-module.yaml:
  values: { room.T: 19.88797 } # piecewise exponentials
relay-as-state.yaml:
  values: { room.T: 19.88797 }
clutch-sign.yaml:
  values: { load.w2: 26.6667 } # conservation of momentum
clutch-tanh.yaml:
  flags: --integrator rosenbrock
  values: { load.w2: 136.797 } # SciPy, for the ideal clutch
