format: 1
time: { stop: 40000, step: 1000 }
parameters: { k1: 0.04 }
systems:
  A:
    inputs: [b, c]
    states:
      a: 1
    derivatives:
      a: "-k1*a+1e4*b*c"
    outputs:
      a: a
  B:
    inputs: [a, c]
    states:
      b: 0
    derivatives:
      b: "k1*a-1e4*b*c-3e7*b^2"
    outputs:
      b: b
  C:
    inputs: [b]
    states:
      c: 0
    derivatives:
      c: "3e7*b^2"
    outputs:
      c: c
connections:
  A.b: B.b
  A.c: C.c
  B.a: A.a
  B.c: C.c
  C.b: B.b
