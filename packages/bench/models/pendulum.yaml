# A driven pendulum whose bearing loses friction as it warms. Most of its cost is elementary functions.
format: 1
time: { stop: 10, step: 10 }
parameters: { drive: 0.5 }
systems:
  pendulum:
    states: { angle: 1, speed: 0, heat: 0 }
    define:
      friction: 0.2 * exp(-heat) * tanh(2 * speed)
    derivatives:
      angle: speed
      speed: drive * cos(1.5 * t) - sin(angle) - friction
      heat: friction * speed - 0.1 * log(1 + heat)
    integrator: { method: dopri5, tolerance: 1.0e-8 }
