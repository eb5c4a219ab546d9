format: 1
time: { stop: 3, step: 0.1 }
parameters: { Fc: 10, Fs: 15 }
systems:
  slide:
    inputs: [F]
    states: { x: 0, v: 0 }
    derivatives: { x: v, v: (500 * (0.05 * t - x) - 2 * v - F) / 2 }
    outputs: { v: v }
  friction:
    inputs: [v]
    outputs: { F: (Fc + (Fs - Fc) * exp(-(v / 0.01)^2)) * tanh(v / 1e-4) }
connections: { slide.F: friction.F, friction.v: slide.v }
