name: cell
time_unit: minute
params: {until: 10}
buffers:
  raw: {from: shop, to: cell, type: casting, capacity: 2, initial: 1, delay: 1}
  done: {from: cell, to: shop, type: [gear, shaft], capacity: 2, delay: 1}
federates:
  shop:
    model: factory
    stations:
      saw: {output: raw, time: 3}
      washer: {input: done, time: 4}
  cell:
    model: factory
    stations:
      mill: {input: raw, output: done, makes: gear, time: 2}
