format: 1
name: own
seed: 7
time_unit: minute
warmup: 10 %
fom: [/srv/stored/models/own/storage.fed, /srv/stored/models/own/shop.fed]
buffers:
  blanks:
    from: press_shop
    to: paint_shop
    type: [lid, tray]
    capacity: 3
    delay: 15 s
  notes: {from: press_shop, to: paint_shop}
federates:
  press_shop:
    model: "shops:press_shop"
    settings: {stroke: 80 s}
  paint_shop:
    model: "shops:paint_shop"
    settings: {breaks_at: 12}
until: 20
path: [/srv/stored/models/own]
description: ""
