format: 1
name: shipped
seed: 1
fom: [/srv/stored/site/fom/Cotakt.fed, /srv/stored/site/fom/SupplyChain.fed]
federates:
  press_shop:
    model: "shops:press_shop"
    settings: {mean_stroke: 90 s}
  paint_shop:
    model: external
    command:
    - node
    - "cotakt:clients/node/oven.js"
    - '{host}'
    - '{port}'
    - item
    - 1.3
    folder: /srv/stored/models/shipped
time_unit: minute
buffers:
  blanks: {from: press_shop, to: paint_shop, capacity: 4}
path: [/srv/stored/models/shipped, /srv/stored/site/cotakt/examples/own-model]
until: 20
description: ""
