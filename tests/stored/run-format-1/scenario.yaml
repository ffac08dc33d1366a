format: 1
name: stored
seed: 1
time_unit: minute
until: 20
buffers:
  b: {from: first, to: second, capacity: 2, delay: 0.5}
federates:
  first:
    model: factory
    stations:
      saw:
        output: b
        time:
          sequence: [1, 2]
  second:
    model: factory
    stations:
      drill: {input: b, time: 2}
description: ""
