# Van der Pol's oscillator on a clock that runs `pace` times as fast: a case's cost grows with its pace.
format: 1
time: { stop: 1, step: 1 }
parameters: { pace: 1 }
systems:
  oscillator:
    states: { x: 2, v: 0 }
    derivatives:
      x: pace * v
      v: pace * ((1 - x^2) * v - x)
    integrator: { method: dopri5, tolerance: 1.0e-8 }
