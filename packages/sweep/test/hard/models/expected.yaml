# From SciPy's solve_ivp on the uncut equations, at tight tolerances. The form is that of models/hard/expected.yaml.
buck-dcm.yaml:
  values:
    out.v: 13.031391
  metrics:
    max(leg.i): 5.6573259
    rms(leg.i): 1.0369035
    mean(pwm.g): 0.3
stick-slip.yaml:
  values:
    slide.x: 0.12981767
  metrics:
    max(slide.v): 0.2199085
    max(friction.F): 14.986491
hydraulic.yaml:
  values:
    pump.p: 5272359.8
    cylinder.p: 15665532.0
    cylinder.x: 0.080381407
  metrics:
    max(pump.p): 16861564.0
    integral(check.q): 4.2029595e-05
mems-rest.yaml:
  values:
    mass.x: 1.1381094e-07
    electrode.q: 5.6273044e-13
  metrics:
    max(mass.x): 2.1306248e-07
diode-loop.yaml:
  values:
    cap.v: 6.8505359
  metrics:
    max(diode.i): 0.049044974
    mean(diode.i): 0.0072867302
hires.yaml:
  values:
    a.y1: 0.00073713126
    b.y6: 0.0062389683
    c.y8: 0.0028500016
  flags: --integrator rosenbrock
oregonator.yaml:
  values:
    a.y1: 1.0008149
    b.y2: 1228.1785
    b.y3: 132.0555
  metrics:
    max(a.y1): 117845.77
  flags: --integrator rosenbrock
robertson.yaml:
  values: { A.a: 0.038983378, B.b: 1.6217683e-07, C.c: 0.96101646 }
  flags: --integrator rosenbrock
brusselator.yaml:
  values: { "U.u[5]": 0.43282933, "V.v[3]": 3.61564848 }
  flags: --integrator rosenbrock
tank-row.yaml:
  values: { "tank[1].h": 1.31046492, "tank[8].h": 0.31458312 }
