format: 1
time: { stop: 1, step: 0.25 }
parameters: { rate: 1 }
systems:
  tank:
    states: { level: 1 }
    derivatives: { level: -rate * level }
