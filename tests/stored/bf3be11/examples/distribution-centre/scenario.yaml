# The patterns are those of Zhou, Setavoraphan and Chen, "Conceptual simulation modeling of warehousing operations".
# Order processing is decomposed as in its section 5. The paper gives no data: all of it here is invented.
# Its trucks bring goods at random and not as needed, so over months some pile up and others run out.
# Try --set pickers=3, --set forklifts=1, --set doors=2 or --set storage=random.
format: 1
name: distribution-centre
description: A site with 300 SKUs, fed by trucks and by a plant next door. All its data is invented.
time_unit: minute

params:
  until: 6 h
  doors: 4
  forklifts: 3
  pickers: 5
  storage: class-based
  batch: 4

warmup: 5 %
start: mon 06:00
shifts:
  open: {days: mon-fri, hours: 06:00-22:00}
  office_hours: {days: mon-fri, hours: 06:00-20:00}

buffers:
  own_make: {from: plant, to: dc, type: detergent, capacity: 120, delay: 20 min}

federates:
  plant:
    model: factory
    shift: open
    buffers:
      mix: {type: detergent, capacity: 2}
    sources:
      mixer: {output: mix}
    stations:
      filler: {input: mix, output: own_make, time: {uniform: [6, 10]}}

  dc:
    model: warehouse
    shift: open
    doors:
      general: $doors
      cold_door: {types: chilled, for: inbound}
    door_rule: priority
    crews: {gate: 1, clerks: 2, dockers: 3, pickers: $pickers}
    equipment: {forklifts: $forklifts}

    racks:
      main: {aisles: 8, bays: 24, levels: 3, size: 1.8}
      cold_room: {aisles: 1, bays: 24, levels: 3, type: chilled}
    storage: $storage
    floor: 60
    cross_dock: true
    goods:
      fast: {count: 40, per_pallet: 40, stock: 240, size: 1.2, class: A, share: 12}
      slow: {count: 239, per_pallet: 20, stock: 40, size: 1.6, class: C}
      dairy: {count: 20, per_pallet: 30, stock: 120, type: chilled, share: 4}
      detergent: {per_pallet: 60, stock: 240, size: 1.2, class: A, share: 35}

    trucks:
      suppliers: {every: {exponential: 4 h}, shift: office_hours, pallets: {uniform: [14, 26]}, goods: [fast, slow]}
      dairies: {every: 14 h, shift: office_hours, pallets: 8, goods: dairy, priority: -1}
      shuttle: {buffer: own_make, cases: 60, wait: 1 d}
    orders:
      shops:
        every: {exponential: 3}
        shift: office_hours
        lines: {uniform: [1, 6]}
        quantity: {triangular: [1, 2, 6]}
        per_truck: 25
        wait: 2 h
    picking: {mode: manual, batch: $batch, wait: 20 min}

    steps:
      register: {time: {uniform: [2, 5]}, uses: gate}
      dock: {time: 5}
      unload: {time: {triangular: [1, 1.5, 3]}, per: pallets, uses: [dockers, forklifts]}
      inspect: {time: {uniform: [1, 3]}, uses: dockers, rejects: 2 %}
      sort: {time: 0.5, uses: dockers}
      put_away: {time: 1, uses: [dockers, forklifts]}
      cross_dock: {time: 1.5, uses: [dockers, forklifts]}
      book_in: {time: 0.2, uses: clerks}

      # The step as a whole. "cotakt check" holds its parts to these bounds, resources, inputs and outputs.
      order_processing:
        time: {triangular: [1, 3, 12]}
        uses: clerks
        inputs: customer order
        outputs: released order
        replaced_by:
          steps:
            order_entry: {time: {triangular: [0.5, 1, 3]}, uses: clerks, inputs: customer order, outputs: entered order}
            stock_check: {time: {triangular: [0.2, 0.5, 1]}, uses: clerks, inputs: entered order, outputs: checked order}
            backlog: {reserves: true, inputs: checked order, outputs: covered order}
            credit_check:
              inputs: covered order
              outputs: released order
              choose:
                known_customer: {probability: 85 %, time: 0.3, uses: clerks}
                new_customer: {probability: 15 %, time: {triangular: [2, 4, 8]}, uses: clerks, rejects: 10 %}
      pick_list: {time: 0.5, uses: clerks}
      pick: {time: {triangular: [0.8, 1.5, 3]}, per: lines, uses: pickers}
      stage: {time: 2, uses: pickers}
      sort_orders: {time: 0.5, per: orders, uses: pickers}
      load: {time: {triangular: [2, 3, 5]}, per: pallets, uses: [dockers, forklifts]}
      book_out: {time: 0.1, uses: clerks}
      release: {time: 3}

    standards:
      pick: {lines: 25 / h}
      put_away: {pallets: 30 / h}
