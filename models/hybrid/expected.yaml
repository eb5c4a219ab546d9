# The right answers at default settings, from closed forms and SciPy. `values` are final values, and `within` is their
# relative tolerance (default 1e-3). `ends` is the time at which an event stops the run.
bouncing-ball.yaml:
  values: { ball.v: 1.161152933, ball.bounces: 6 }
  ends: 2.880070635
  within: 1.0e-6
thermostat.yaml:
  values: { room.T: 19.88797426 }
  metrics: { max(room.T): 20.5, integral(relay.heat): 3797162.409, first(room.T > 20): 202.7325541 }
  within: 1.0e-5
sampled-control.yaml:
  values: { motor.w: 99.99879304, control.sum: 11.00063663 }
  metrics: { "at(motor.w, 0.305)": 89.61839752 }
  within: 1.0e-5
battery.yaml:
  values: { cell.charge: 0.13107915, cell.T: 45.29221488 }
  within: 1.0e-4
dead-time.yaml:
  values: { tank.x: 0.0714289024 }
rod.yaml:
  values: { rod.middle: 44.76122566, rod.average: 47.93453219, "rod.T[200]": 30.72769036 }
  within: 1.0e-4
chain.yaml:
  values: { "mass[1].x": 0.01520636651, "mass[50].x": 0.6296711294 }
  within: 1.0e-4
