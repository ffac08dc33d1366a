name: warehouse
time_unit: minute
start: 2027-03-01 08:00
params: {until: 130, pickers: 1}
buffers:
  own_make: {from: plant, to: dc, type: soap, capacity: 6, delay: 5 min}
federates:
  plant:
    model: factory
    stations:
      filler: {output: own_make, time: {uniform: [9, 14]}}
  dc:
    model: warehouse
    doors: 2
    floor: 4
    crews: {pickers: $pickers}
    equipment: {forklifts: 1}
    racks:
      main: {aisles: 2, bays: 6}
    goods:
      "4711": {per_pallet: 40, stock: 80}
      tea: {per_pallet: 10, stock: 10}
      soap: {per_pallet: 4, stock: 4}
    trucks:
      supplier: {at: 45, pallets: 2, goods: tea}
      shuttle: {buffer: own_make, cases: 4}
    orders:
      shops: {table: {file: orders.csv, columns: {quantity: Menge}}}
    steps:
      unload: {time: 2, per: pallets, uses: forklifts}
      put_away: {time: 1, uses: forklifts}
      pick: {time: {triangular: [4, 6, 12]}, per: lines, uses: pickers}
      load: {time: 10, uses: forklifts}
