# Suppliers feed the motor factory, its motors pass through a warehouse, and a shipyard's hoists wait for them.
# All data is invented. Try --set "stop=1 week", which stops the bearing works, and compare the milestone's lateness.
format: 1
name: enterprise
description: A supply chain, the motor factory, a warehouse and a shipyard as one federation. Its data is invented.
extends: motor-factory

params:
  until: 18 d
  warmup: 0
  stop: 0

start: 2027-01-04 08:00

buffers:
  bearings_in: {from: goods_in, to: supply, type: bearing, capacity: 200, delay: 10 min}
  bolts_in: {from: goods_in, to: supply, type: bolt_set, capacity: 100, delay: 10 min}
  motors: {from: assembly, to: warehouse, type: motor, capacity: 60, delay: 10 min}
  motors_to_yard: {from: warehouse, to: yard, type: motor, capacity: 400, delay: 2 h}

chain:
  strategy: ship-to-stock
  split: each
  period: 1 d
  delay: 10 min
  members:
    bearing_works:
      role: source
      provides:
        bearing: {lot: 400, time: {uniform: [2 h, 3 h]}, cost: 3}
      stops: {at: 0, for: $stop}
    bolt_works:
      role: source
      provides:
        bolt_set: {lot: 300, time: {uniform: [1 h, 2 h]}, cost: 1}
    haulier: {role: deliverer, vehicles: 2, time: {uniform: [1 h, 2 h]}, costs: {trip: 150}}
    goods_in:
      role: storage
      provides: [bearing, bolt_set]
      stocks:
        bearing: {initial: 1200, replenishment_level: 800, volume_level: 1600}
        bolt_set: {initial: 600, replenishment_level: 400, volume_level: 800}
      feeds: {bearing: bearings_in, bolt_set: bolts_in}

federates:
  # These two have no "model", so they change the motor factory's federates and do not replace them.
  supply:
    stores:
      parts_store:
        input: [upper_received, under_done, rotor_done, stator_done, bearings_in, bolts_in]
        capacity: {bearing: 80, bolt_set: 80}
        initial: {bearing: 80, bolt_set: 80}
        purchased: null
  assembly:
    stations:
      final_test: {output: motors}

  warehouse:
    model: warehouse
    shift: day
    doors: {receiving: {for: inbound}, shipping: {for: outbound}}
    crews: {storemen: 2}
    equipment: {reach_trucks: 2}
    racks:
      pallet_rack: {aisles: 1, bays: 4, levels: 1}
    floor: 2
    goods:
      motor: {per_pallet: 25}
    trucks:
      from_factory: {buffer: motors, cases: 50, wait: 2 h}
    orders:
      call_offs: {every: 2 h, shift: day, limit: 12, quantity: 150, to: motors_to_yard}
      dealers: {every: 1 h, start: 7 d, shift: day, quantity: 50}
    steps:
      unload: {time: 3 min, per: pallets, uses: [storemen, reach_trucks]}
      inspect: {time: {uniform: [2 min, 5 min]}, uses: storemen}
      put_away: {time: 1 min, uses: [storemen, reach_trucks]}
      pick: {time: 10 min, uses: [storemen, reach_trucks]}
      load: {time: 2 min, per: pallets, uses: [storemen, reach_trucks]}

  yard:
    model: hoisting
    shift: day
    cranes:
      gantry: {max_load: 200}
    teams: {electricians: 3, riggers: 1}
    managers: {foreman: 1}
    hoists:
      outfitted:
        stages:
          fit_fans_and_pumps: {time: {triangular: [3 h, 4 h, 6 h]}, team: electricians, consumes: {motors_to_yard: 150}}
          lift:
            time: 2 h
            crane: true
            team: riggers
            in_order: true
            within_shift: true
            authorise: {by: foreman, time: 30 min}
    blocks:
      cabin_deck: {count: 12, weight: [120, 160]}
    milestones:
      decks_erected: {after: cabin_deck, due: 2027-01-13 16:30}
