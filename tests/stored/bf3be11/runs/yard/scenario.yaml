format: 1
name: yard
seed: 1
time_unit: hour
start: "2027-01-04 07:00"
buffers:
  blocks: {from: block_shop, to: yard, type: block, capacity: 2, initial: 1, delay: 2 h}
federates:
  block_shop:
    model: factory
    buffers:
      ordered: {type: block}
    sources:
      block_orders: {output: ordered, limit: 3}
    stations:
      block_building:
        input: ordered
        output: blocks
        time:
          triangular: [10, 14, 20]
  yard:
    model: hoisting
    cranes:
      gantry: {max_load: 300, count: 2}
    transporters:
      carrier: {max_load: 500}
    teams: {riggers: 1, welders: 1}
    managers: {foremen: 1}
    spaces: {dockside: 700}
    hoists:
      erection:
        space: dockside
        stages:
          bring:
            time:
              uniform: [1, 3]
            transporter: true
          lift:
            time: 4
            crane: true
            team: riggers
            in_order: true
            authorise: {by: foremen, time: 6}
          weld:
            time:
              triangular: [14, 18, 24]
            team: welders
            confirm: {by: foremen, time: 2}
    blocks:
      keel:
        count: 3
        weight: [250, 480]
        area: 300
        from: blocks
      "101": {weight: 120, area: 100, from: blocks, after: keel-1}
    milestones:
      keel_laid:
        after: keel
        due: "2027-01-06 12:00"
until: 120
description: ""
