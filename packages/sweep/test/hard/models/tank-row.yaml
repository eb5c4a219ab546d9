# Equal levels, into which a flow spreads from both ends.
format: 1
time: { stop: 300, step: 10 }
sizes: { N: 8 }
parameters: { Q: 0.002 }
systems:
  pump: { outputs: { q: Q } }
  drain: { outputs: { h: 0 } }
  tank[i=1..N]:
    inputs: [inflow, next]
    states: { h: 1 }
    define: { flow: 0.005 * sign(h - next) * sqrt(abs(h - next)) }
    derivatives: { h: (inflow - flow) / 0.5 }
    outputs: { h: h, q: flow }
connections:
  tank[1].inflow: pump.q
  tank[i=2..N].inflow: tank[i-1].q
  tank[i=1..N-1].next: tank[i+1].h
  tank[N].next: drain.h
