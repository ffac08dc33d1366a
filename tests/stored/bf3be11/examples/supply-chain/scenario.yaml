# The members are those of Figure 1 in Umeda and Lee, "Design specifications of a generic supply chain simulator".
# The paper gives no products, times or costs: all those are invented.
format: 1
name: supply-chain
description: Two tiers of suppliers, a plant, a retailer's warehouse and three consumers. Its data is invented.
time_unit: day

params:
  until: 10
  strategy: make-to-stock   # or make-to-order, or ship-to-stock
  split: one                # or each: a federate for each member
  alpha: 0.3

warmup: 10 %
shifts:
  two_shifts: {days: mon-sun, hours: 06:00-22:00}

chain:
  strategy: $strategy
  split: $split
  period: 1 d
  delay: 5 min
  boms:
    city_bike: {frame: 1, wheel: 2, saddle: 1}
    cargo_bike: {frame: 1, wheel: 3, saddle: 1}
    frame: {tube: 3}
    wheel: {rim: 1}

  members:
    planner: {role: planner, forecast: {alpha: $alpha}}

    # The second tier
    tube_mill:
      role: source
      deliverer: haulier
      provides:
        tube: {lot: 60, time: 3 h, cost: 4}
      costs: &works {labour: 40 / h, equipment: 25 / h, holding: 0.02}
    rim_works:
      role: source
      deliverer: haulier
      provides:
        rim: {lot: 50, time: {uniform: [2 h, 4 h]}, cost: 9}
      costs: *works

    # The first tier
    frame_shop:
      role: supplier
      deliverer: haulier
      provides:
        frame: {lot: 20, time: {triangular: [3 h, 4 h, 6 h]}, cost: 6}
      stocks:
        tube: {initial: 480, safety_stock: 120, replenishment_level: 360, volume_level: 600}
      costs: *works
    wheel_shop:
      role: supplier
      deliverer: haulier
      provides:
        wheel: {lot: 50, time: {triangular: [3 h, 4 h, 6 h]}, cost: 11}
      stocks:
        rim: {initial: 350, safety_stock: 100, replenishment_level: 250, volume_level: 450}
      costs: *works
    saddlery:
      role: source
      deliverer: haulier
      provides:
        saddle: {lot: 40, lead_time: {uniform: [8 h, 16 h]}, cost: 14}

    plant:
      role: supplier
      deliverer: carrier
      shift: two_shifts
      machines: 2
      provides:
        city_bike: {lot: 10, time: {normal: [2.5 h, 15 min]}, cost: 20}
        cargo_bike: {lot: 5, time: {normal: [2 h, 15 min]}, cost: 90}
      stocks:
        frame: {initial: 160, safety_stock: 60, replenishment_level: 120, volume_level: 200}
        wheel: {initial: 350, safety_stock: 130, replenishment_level: 270, volume_level: 450}
        saddle: {initial: 160, safety_stock: 40, replenishment_level: 120, volume_level: 200}
      costs: {labour: 120 / h, equipment: 60 / h, holding: 0.1}

    retailer:
      role: storage
      deliverer: carrier
      provides:
        city_bike: {lead_time: 1 h}
        cargo_bike: {lead_time: 1 h}
      stocks:
        city_bike: {initial: 140, safety_stock: 60, replenishment_level: 100, volume_level: 160}
        cargo_bike: {initial: 40, safety_stock: 20, replenishment_level: 30, volume_level: 50}
      costs: {holding: 0.6, backlog: 5}

    haulier: {role: deliverer, vehicles: 4, load: 200, time: {uniform: [2 h, 4 h]}, costs: {trip: 120}}
    carrier: {role: deliverer, vehicles: 4, load: 40, time: {uniform: [1 h, 3 h]}, costs: {trip: 90, unit: 1}}

    north:
      role: consumer
      due_in: 1 d
      demand:
        city_bike: {quantity: {poisson: 30}}
    south:
      role: consumer
      due_in: 1 d
      urgent: 10 %
      demand:
        city_bike: {quantity: {poisson: 20}}
        cargo_bike: {quantity: {poisson: 6}}
    couriers:
      role: consumer
      due_in: 2 d
      cancel_after: 5 d
      demand:
        cargo_bike: {quantity: {uniform: [8, 20]}, every: {exponential: 2 d}}
