format: 1
time: { stop: 0.0425, step: 0.005 }
parameters: { R: 100, Is: 1e-12 }
systems:
  source:
    inputs: [i, vc]
    outputs: { vd: 12 * sin(2 * pi * 50 * t) - R * i - vc }
  diode:
    inputs: [v]
    outputs: { i: Is * (exp(v / 0.02585) - 1) }
  cap:
    inputs: [i]
    states: { v: 0 }
    derivatives: { v: (i - v / 2000) / 22e-6 }
    outputs: { v: v }
connections: { source.i: diode.i, source.vc: cap.v, diode.v: source.vd, cap.i: diode.i }
