format: 1
name: own-model
description: Two plain SimPy models, a press and an oven, joined by one buffer. Its figures are invented.
time_unit: minute

params:
  until: 4 h
  rack: 4

buffers:
  blanks: {from: press_shop, to: paint_shop, capacity: $rack}

federates:
  press_shop:
    model: shops:press_shop
    settings: {mean_stroke: 90 s}
  paint_shop:
    model: shops:paint_shop
