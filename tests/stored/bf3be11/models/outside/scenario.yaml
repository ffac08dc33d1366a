name: outside
time_unit: minute
params: {until: 15}
buffers:
  blanks: {from: press_shop, to: oven, type: blank, capacity: 3, delay: 0.5}
federates:
  press_shop:
    model: factory
    stations:
      press: {output: blanks, time: {uniform: [0.5, 1.5]}}
  oven: {model: external, rdd: oven.rdd.xml, command: [python3, oven.py, "{host}", "{port}"]}
