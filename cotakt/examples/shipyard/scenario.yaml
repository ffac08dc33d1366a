# The four views are those of a paper on task-centric simulation of shipyard hoisting. It gives no data: the ship,
# the yard and all times here are invented. Try --set managers=1, 2, 3 and 4, and compare the makespan.
format: 1
name: shipyard
description: A hull of 284 hoists, each authorised and confirmed by too few managers. Its ship and times are invented.
time_unit: day

params:
  until: 900
  managers: 2
  rule: lft

start: 2027-01-04 07:00
shifts:
  day: {days: mon-sat, hours: 07:00-17:00}

buffers:
  blocks: {from: block_shop, to: yard, type: block, capacity: 16, initial: 10, delay: 2 h}

federates:
  block_shop:
    model: factory
    shift: day
    buffers:
      ordered: {type: block, capacity: 1}    # a block is released when it is next
    sources:
      block_orders: {output: ordered, limit: 272}
    stations:
      block_building: {input: ordered, output: blocks, machines: 10, time: {triangular: [40 h, 55 h, 80 h]}}

  yard:
    model: hoisting
    rule: $rule
    shift: day

    # The resource view. Loads are in tonnes, and areas in square metres.
    cranes:
      goliath: {max_load: 450, count: 2}
      jib: {max_load: 120, count: 2}
    tandem: 90 %
    transporters:
      carrier: {max_load: 300, count: 2}
      heavy_carrier: {max_load: 700}
    teams: {drivers: 3, riggers: 3, fitters: 6, welders: 14}
    managers: {superintendents: $managers}
    spaces: {dockside: 9000}

    # The task view: the stages that every block goes through.
    hoists:
      erection:
        space: dockside
        stages:
          bring: {time: {uniform: [1 h, 3 h]}, team: drivers, transporter: true, within_shift: true}
          lift:
            time: {triangular: [2 h, 3 h, 6 h]}
            team: riggers
            crane: true
            in_order: true
            within_shift: true    # no block hangs on the crane overnight
            authorise: {by: superintendents, time: {lognormal: {mean: 5 h, sd: 2 h}}}
            arrange: {by: superintendents, time: {uniform: [2 h, 4 h]}}
            confirm: {by: superintendents, time: {uniform: [2 h, 4 h]}}
          fit: {time: {triangular: [8 h, 12 h, 20 h]}, team: fitters}
          weld:
            time: {triangular: [20 h, 28 h, 44 h]}
            team: welders
            confirm: {by: superintendents, time: {uniform: [3 h, 5 h]}}
      heavy_unit:
        stages:
          lift:
            time: 8 h
            team: {riggers: 2}
            crane: true
            within_shift: true
            authorise: {by: superintendents, time: 8 h}
          fit: {time: {triangular: [30 h, 40 h, 60 h]}, team: {fitters: 2}}

    # The product view. A row of blocks is erected in order, and its weights repeat.
    blocks:
      bottom:
        parts:
          keel: &row {count: 24, weight: [260, 280, 310], area: 300, from: blocks, after: dock_free}
          port_bilge: &bilge {<<: *row, weight: [95, 110], area: 160, after: {task: keel, type: start-start, lag: 6 d}}
          starboard_bilge: *bilge
      engine_room:
        after: keel-6
        parts:
          machinery_flats: {<<: *row, count: 18, weight: [180, 240, 115], area: 220}
          main_engine: {weight: 760, hoist: heavy_unit, after: machinery_flats-9}
      sides:
        after: {task: bottom, type: start-start, lag: 25 d}
        parts:
          port_side: &side {<<: *row, count: 36, weight: [105, 140, 90], area: 180}
          starboard_side: *side
          bulkheads: {<<: *row, count: 32, weight: [85, 200], area: 200}
      deck:
        after: [{task: sides, type: start-start, lag: 40 d}, {task: sides, type: finish-finish, lag: 10 d}]
        parts:
          main_deck: {<<: *row, count: 44, weight: [210, 230], area: 320}
          hatch_coamings: {<<: *row, weight: [60, 75], area: 120, after: main_deck-12}
      ends:
        after: bottom
        parts:
          bow: {<<: *row, count: 10, weight: [330, 520], area: 280}
          stern: {<<: *row, count: 10, weight: [380, 610], area: 280}
      deckhouse: {weight: 680, hoist: heavy_unit, after: [engine_room, main_deck-30]}

    # The schedule view.
    milestones:
      dock_free: {not_before: 2027-01-05 07:00}
      engine_in: {after: main_engine, due: 2027-06-01}
      launch: {after: [bottom, sides, deck, ends, deckhouse], due: 2027-09-01}
