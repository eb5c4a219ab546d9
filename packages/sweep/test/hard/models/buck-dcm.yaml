format: 1
time: { stop: 4e-3, step: 2e-4 }
parameters: { D: 0.3, R: 30, L: 100e-6, C: 47e-6 }
systems:
  pwm:
    outputs: { g: "mod(t * 20000, 1) < D" }
  leg:
    inputs: [g, v]
    states: { i: 0 }
    derivatives: { i: "g > 0.5 ? (24 - v - 0.1 * i) / L : (i > 0 ? (-0.5 - v - 0.1 * i) / L : 0)" }
    outputs: { i: i }
  out:
    inputs: [i]
    states: { v: 0 }
    derivatives: { v: (i - v / R) / C }
    outputs: { v: v }
connections: { leg.g: pwm.g, leg.v: out.v, out.i: leg.i }
