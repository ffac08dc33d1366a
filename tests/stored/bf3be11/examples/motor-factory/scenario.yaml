# The case study of Hibino, Fukuda, Yura, Mitsuyuki and Kaneda, "Manufacturing adapter of distributed
# simulation systems using HLA". From the paper: the subsystems, who designs which, the seven
# logical buffers and the lookahead of 1. It gives no stations, times, sizes or shifts: all those are invented.
format: 1
name: motor-factory
description: Three companies' models of one motor factory, joined at seven logical buffers. Its times are invented.
time_unit: second

params:
  until: 90 min
  warmup: 1 %
  delay: 1 s          # across each logical buffer, and so the lookahead
  rotor_buffer: 30
  vehicles: 2
  winders: 2
  testers: 2

warmup: $warmup
start: mon 08:00
shifts:
  day: {days: mon-fri, hours: [08:00-12:00, 12:30-16:30]}

buffers:
  housings_shipped: {from: housing, to: supply, type: upper_housing, capacity: 40, delay: $delay}
  upper_housings: {from: supply, to: assembly, type: upper_housing, capacity: 30, initial: 20, delay: $delay}
  under_housings: {from: supply, to: assembly, type: under_housing, capacity: 30, initial: 20, delay: $delay}
  rotors: {from: supply, to: assembly, type: rotor, capacity: $rotor_buffer, delay: $delay}
  stators: {from: supply, to: assembly, type: stator, capacity: 30, initial: 20, delay: $delay}
  bearings: {from: supply, to: assembly, type: bearing, capacity: 80, initial: 40, delay: $delay}
  bolt_sets: {from: supply, to: assembly, type: bolt_set, capacity: 80, initial: 40, delay: $delay}

federates:
  # Company B: the upper housing line. Its times are fixed, so that motor-factory-java can match it exactly.
  housing:
    model: factory
    shift: day
    buffers:
      upper_cast: {capacity: 10, type: upper_housing}
      upper_machined: {capacity: 5, type: upper_housing}
    stations:
      upper_casting: {output: upper_cast, time: 46 s}
      upper_machining: {input: upper_cast, output: upper_machined, time: 49 s, setup: {every: 120, time: 4 min}}
      upper_washing: {input: upper_machined, output: housings_shipped, time: 35 s}

  # Company A: the under housing, rotor and stator lines, the store, and material handling.
  supply:
    model: factory
    shift: day
    buffers:
      under_pressed: {capacity: 10, type: under_housing}
      under_done: {capacity: 20, type: under_housing}
      rotor_stacked: {capacity: 10, type: rotor}
      rotor_done: {capacity: 20, type: rotor}
      stator_cores: {capacity: 10, type: stator}
      stator_wound: {capacity: 10, type: stator}
      stator_done: {capacity: 20, type: stator}
      picked_upper: {capacity: 10, type: upper_housing}
      picked_under: {capacity: 10, type: under_housing}
      picked_rotors: {capacity: 10, type: rotor}
      picked_stators: {capacity: 10, type: stator}
      picked_bearings: {capacity: 40, type: bearing}
      picked_bolts: {capacity: 40, type: bolt_set}
      upper_received: {capacity: 20, type: upper_housing}
    stations:
      under_pressing:
        output: under_pressed
        time: {uniform: [30 s, 36 s]}
        setup: {every: 300, time: 15 min}
      under_machining:
        input: under_pressed
        output: under_done
        time: {normal: {mean: 50 s, sd: 3 s}}
        scrap: 1 %
      rotor_stacking:
        output: rotor_stacked
        time: {triangular: [40 s, 44 s, 52 s]}
      rotor_balancing:
        input: rotor_stacked
        output: rotor_done
        time: {empirical: {values: [40 s, 65 s, 95 s], weights: [70, 25, 5]}}
        breakdowns: {between: {exponential: 5 h}, repair: {exponential: 15 min}}
      stator_stacking:
        output: stator_cores
        time: {triangular: [38 s, 42 s, 50 s]}
      stator_winding:
        input: stator_cores
        output: stator_wound
        machines: $winders
        time: {normal: {mean: 112 s, sd: 4 s}}
        setup: {every: 60, time: 5 min}
        breakdowns: {between: {exponential: 3 h}, repair: {lognormal: {mean: 12 min, sd: 6 min}}}
      stator_varnishing:
        input: stator_wound
        output: stator_done
        machines: 4
        time: 3 min
        scrap: 1.5 %
    stores:
      parts_store:
        input: [upper_received, under_done, rotor_done, stator_done]
        output: [picked_upper, picked_under, picked_rotors, picked_stators, picked_bearings, picked_bolts]
        capacity: {upper_housing: 40, under_housing: 40, rotor: 40, stator: 40, bearing: 3500, bolt_set: 2000}
        initial: {rotor: 30, bearing: 2000, bolt_set: 1000}
        purchased:
          bearing: {reorder_at: 1500, quantity: 2000, lead_time: {uniform: [20 h, 28 h]}}
          bolt_set: {reorder_at: 800, quantity: 1000, lead_time: {uniform: [20 h, 28 h]}}
    fleets:
      tuggers:
        vehicles: $vehicles
        routes:
          from_housing: {input: housings_shipped, output: upper_received, load: 10, time: 90 s, return_time: 60 s}
          upper: &to_assembly
            input: picked_upper
            output: upper_housings
            load: 10
            min_load: 8
            time: {triangular: [60 s, 70 s, 100 s]}
            return_time: 50 s
          under: {<<: *to_assembly, input: picked_under, output: under_housings}
          rotor: {<<: *to_assembly, input: picked_rotors, output: rotors}
          stator: {<<: *to_assembly, input: picked_stators, output: stators, priority: -1}
          bearing: {<<: *to_assembly, input: picked_bearings, output: bearings, load: 40, min_load: 40}
          bolt: {<<: *to_assembly, input: picked_bolts, output: bolt_sets, load: 40, min_load: 40}

  # Company C: the assembly line.
  assembly:
    model: factory
    shift: day
    buffers:
      bases: {capacity: 3, type: base}
      open_motors: {capacity: 3, type: open_motor}
      closed_motors: {capacity: 4, type: motor}
    stations:
      stator_fitting:
        input: [under_housings, stators]
        parts: {under_housing: 1, stator: 1}
        makes: base
        output: bases
        time: {triangular: [42 s, 48 s, 60 s]}
      rotor_fitting:
        input: [bases, rotors, bearings]
        parts: {base: 1, rotor: 1, bearing: 2}
        makes: open_motor
        output: open_motors
        time: {triangular: [45 s, 50 s, 62 s]}
        breakdowns: {between: {exponential: 6 h}, repair: {exponential: 8 min}}
      closing:
        input: [open_motors, upper_housings, bolt_sets]
        parts: {open_motor: 1, upper_housing: 1, bolt_set: 1}
        makes: motor
        output: closed_motors
        time: {lognormal: {mean: 47 s, sd: 6 s}}
      final_test:
        input: closed_motors
        machines: $testers
        time: {uniform: [85 s, 105 s]}
        scrap: 1 %
