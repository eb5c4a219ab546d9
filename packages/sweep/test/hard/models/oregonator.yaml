format: 1
time: { stop: 360, step: 10 }
parameters: { s: 77.27 }
systems:
  a:
    inputs: [y2]
    states: { y1: 1 }
    derivatives: { y1: s * (y2 + y1 * (1 - 8.375e-6 * y1 - y2)) }
    outputs: { y1: y1 }
  b:
    inputs: [y1]
    states: { y2: 2, y3: 3 }
    derivatives: { y2: (y3 - (1 + y1) * y2) / s, y3: 0.161 * (y1 - y3) }
    outputs: { y2: y2 }
connections: { a.y2: b.y2, b.y1: a.y1 }
