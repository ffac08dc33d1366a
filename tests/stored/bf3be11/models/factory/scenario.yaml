name: factory
time_unit: minute
params: {until: 3 h, racks: 3}
warmup: 5 %
start: mon 05:45
shifts:
  early: {days: mon-fri, hours: [06:00-07:15, 07:30-14:00]}
buffers:
  frames: {from: welding, to: assembly, type: [road, city], capacity: $racks, delay: 2 min}
federates:
  welding:
    model: factory
    shift: early
    buffers:
      tubes: {type: [road, city], capacity: 4}
    sources:
      orders: {output: tubes, mix: {road: 40 %, city: 60 %}, batch: 2, every: {exponential: 15 min}}
    stations:
      welder:
        input: tubes
        output: frames
        times: {road: {triangular: [6, 7, 9]}, city: 5}
        setup: {time: 4 min}
        breakdowns: {between: {weibull: {shape: 1.5, scale: 40 min}}, repair: {lognormal: {mean: 6, sd: 2}}}
        scrap: 10 %
  assembly:
    model: factory
    shift: early
    buffers:
      painted: {type: frame, capacity: 2}
      picked: {type: wheel, capacity: 4}
      wheels: {type: wheel, capacity: 4}
    stores:
      wheel_store:
        output: picked
        initial: {wheel: 10}
        purchased:
          wheel: {reorder_at: 4, quantity: 8, lead_time: 30 min}
    fleets:
      forklift:
        routes:
          to_line: {input: picked, output: wheels, load: 4, time: 3, return_time: 2}
    stations:
      painting: {input: frames, output: painted, makes: frame, machines: 2, time: 22}
      fitting: {input: [painted, wheels], parts: {frame: 1, wheel: 2}, makes: bike, time: {normal: [6, 1]}}
