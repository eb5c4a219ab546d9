format: 1
time: { stop: 10, step: 0.5 }
parameters: { alpha: 0.02 }
sizes: { N: 10 }
systems:
  U:
    inputs: ["v[i=1..N]"]
    states:
      u[i=1..N]: 1 + sin(2 * pi * i / (N+1))
    derivatives:
      u[i=1..N]: "1 + u[i]^2 * v[i] - 4 * u[i] + alpha * (N+1)^2 * ((i > 1 ? u[i-1] : 1) - 2 * u[i] + (i < N ? u[i+1] : 1))"
    outputs:
      u[i=1..N]: u[i]
  V:
    inputs: ["u[i=1..N]"]
    states:
      v[i=1..N]: 3
    derivatives:
      v[i=1..N]: "3 * u[i] - u[i]^2 * v[i] + alpha * (N+1)^2 * ((i > 1 ? v[i-1] : 3) - 2 * v[i] + (i < N ? v[i+1] : 3))"
    outputs:
      v[i=1..N]: v[i]
connections:
  U.v[i=1..N]: V.v[i]
  V.u[i=1..N]: U.u[i]
