format: 1
time: { stop: 2, step: 0.05 }
parameters: { Q: 4e-5, pset: 1.6e7 }
systems:
  pump:
    inputs: [q]
    states: { p: 0 }
    derivatives: { p: "1.4e9 / 1e-4 * (Q * (1 + 0.2 * sin(2 * pi * 25 * t)) * (t < 1.6) - q - 5e-11 * max(0, p - pset) - 2e-13 * p)" }
    outputs: { p: p }
  check:
    inputs: [pa, pb]
    define: { dp: pa - pb - 1e5 }
    outputs: { q: "dp > 0 ? 0.7 * 1e-6 * sqrt(2 * dp / 860) : 0" }
  cylinder:
    inputs: [q]
    states: { p: 0, x: 0, v: 0 }
    derivatives:
      p: 1.4e9 / (1e-4 + 5e-4 * x) * (q - 5e-4 * v - 2e-14 * p)
      x: v
      v: (5e-4 * p - 5e4 * x - 3000 * v - 1e7 * max(0, x - 0.08)) / 50
    outputs: { p: p }
connections: { check.pa: pump.p, check.pb: cylinder.p, pump.q: check.q, cylinder.q: check.q }
