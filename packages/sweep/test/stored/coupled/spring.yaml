format: 1
time: { stop: 4, step: 1 }
parameters: { k: 1 }
systems:
  mass:
    inputs: [x]
    states: { v: 0 }
    derivatives: { v: -k * x }
    outputs: { speed: v }
  spring:
    inputs: [v]
    states: { x: 1 }
    derivatives: { x: v }
    outputs: { stretch: x }
connections: { mass.x: spring.stretch, spring.v: mass.speed }
