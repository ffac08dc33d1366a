format: 1
name: chain
seed: 1
time_unit: day
chain:
  period: 1 d
  split: each
  delay: 10 min
  boms:
    stool: {leg: 3}
  members:
    planner:
      role: planner
      forecast: {alpha: 0.4}
    turnery:
      role: source
      federate: makers
      provides:
        leg:
          lot: 30
          time:
            uniform: [1 h, 3 h]
          cost: 2
    joinery:
      role: supplier
      federate: makers
      provides:
        stool: {lot: 5, time: 3 h}
      stocks:
        leg: {initial: 60, safety_stock: 15}
        stool: {initial: 15, safety_stock: 5}
      costs: {labour: 40 / h, holding: 0.1}
    van:
      role: deliverer
      time: 3 h
      costs: {trip: 20}
    shop:
      role: consumer
      demand:
        stool: {history: /srv/stored/models/chain/demand.csv}
until: 5
federates: {}
description: ""
