# Lorenz by 1,000 fixed steps inside one macro-step.
format: 1
time: { stop: 1, step: 1 }
parameters: { sigma: 10, rho: 21, beta: 2.6666666666666665 }
systems:
  lorenz:
    states: { x: 1, y: 0, z: 0 }
    derivatives:
      x: sigma * (y - x)
      y: x * (rho - z) - y
      z: x * y - beta * z
    integrator: { method: rk4, step: 0.001 }
