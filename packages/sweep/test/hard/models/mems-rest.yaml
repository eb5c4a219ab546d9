format: 1
time: { stop: 2e-3, step: 1e-4 }
parameters: { m: 1e-9, k: 4, V: 3 }
systems:
  mass:
    inputs: [F]
    states: { x: m * 9.81 / k, v: 0 }
    derivatives: { x: v, v: (F + m * 9.81 - k * x - 4e-6 * v) / m }
    outputs: { x: x }
  electrode:
    inputs: [x]
    states: { q: 0 }
    derivatives: { q: "((t > 1.23e-3 ? V : 0) - q * (2e-6 - x) / (8.854e-12 * 4e-8)) / 1e7" }
    outputs: { F: q^2 / (2 * 8.854e-12 * 4e-8) }
connections: { mass.F: electrode.F, electrode.x: mass.x }
