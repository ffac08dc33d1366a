format: 1
name: own
time_unit: minute
params: {until: 20, rack: 3, breaks_at: 1000}
warmup: 10 %
fom: [storage.fed, shop.fed]
buffers:
  blanks: {from: press_shop, to: paint_shop, type: [lid, tray], capacity: $rack, delay: 15 s}
  notes: {from: press_shop, to: paint_shop}
federates:
  press_shop: {model: "shops:press_shop", settings: {stroke: 80 s}}
  paint_shop: {model: "shops:paint_shop", settings: {breaks_at: $breaks_at}}
