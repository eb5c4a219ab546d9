format: 1
time: { stop: 321.8122, step: 10 }
parameters: { k: 280 }
systems:
  a:
    inputs: [y5, y6]
    states: { y1: 1, y2: 0, y3: 0, y4: 0 }
    derivatives:
      y1: -1.71 * y1 + 0.43 * y2 + 8.32 * y3 + 0.0007
      y2: 1.71 * y1 - 8.75 * y2
      y3: -10.03 * y3 + 0.43 * y4 + 0.035 * y5
      y4: 8.32 * y2 + 1.71 * y3 - 1.12 * y4
    outputs: { y4: y4 }
  b:
    inputs: [y4, y7, r]
    states: { y5: 0, y6: 0 }
    derivatives:
      y5: -1.745 * y5 + 0.43 * y6 + 0.43 * y7
      y6: -r + 0.69 * y4 + 1.71 * y5 - 0.43 * y6 + 0.69 * y7
    outputs: { y5: y5, y6: y6 }
  c:
    inputs: [y6]
    states: { y7: 0, y8: 0.0057 }
    define: { r: k * y6 * y8 }
    derivatives: { y7: r - 1.81 * y7, y8: -r + 1.81 * y7 }
    outputs: { y7: y7, r: r }
connections: { a.y5: b.y5, a.y6: b.y6, b.y4: a.y4, b.y7: c.y7, b.r: c.r, c.y6: b.y6 }
