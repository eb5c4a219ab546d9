# Three kinds of system in one loop: a table gives the set point, equations control the pump,
# and a JavaScript module is the tank.
#   couplet run examples/module/level-control.yaml --report level.html
format: 1
time: { stop: 80, step: 0.1 }
parameters: { gain: 2, resetTime: 3 }
systems:
  setpoint:
    table: setpoint.csv
    interpolation: linear
  controller:
    inputs: [wanted, measured]
    states: { sum: 0 }
    derivatives: { sum: (wanted - measured) / resetTime }
    outputs: { flow: gain * (wanted - measured + sum) }
  tank:
    module: tank.mjs
    set: { area: 2, drain: 0.5, startLevel: 0.25 }
connections:
  controller.wanted: setpoint.level
  controller.measured: tank.level
  tank.inflow: controller.flow
