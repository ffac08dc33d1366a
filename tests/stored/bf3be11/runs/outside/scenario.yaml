format: 1
name: outside
seed: 1
time_unit: minute
buffers:
  blanks: {from: press_shop, to: oven, type: blank, capacity: 3, delay: 0.5}
federates:
  press_shop:
    model: factory
    stations:
      press:
        output: blanks
        time:
          uniform: [0.5, 1.5]
  oven:
    model: external
    rdd: /srv/stored/models/outside/oven.rdd.xml
    command: [python3, oven.py, '{host}', '{port}']
    folder: /srv/stored/models/outside
until: 15
description: ""
