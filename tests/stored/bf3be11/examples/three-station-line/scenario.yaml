format: 1
name: three-station-line
description: Three exponential stations in three federates, with zero delay. Its throughput is known exactly.
time_unit: minute

# With these values the exact throughput is 0.734017 a minute. A buffer's size does not count the stations.
params:
  until: 300
  warmup: 2 %
  rate1: 1
  rate2: 1
  rate3: 1
  buffer1: 2
  buffer2: 2

warmup: $warmup

buffers:
  buffer1: {from: station1, to: station2, capacity: $buffer1}
  buffer2: {from: station2, to: station3, capacity: $buffer2}

federates:
  station1:
    model: factory
    stations:
      machine1: {output: buffer1, time: {exponential: {rate: $rate1}}}
  station2:
    model: factory
    stations:
      machine2: {input: buffer1, output: buffer2, time: {exponential: {rate: $rate2}}}
  station3:
    model: factory
    stations:
      machine3: {input: buffer2, time: {exponential: {rate: $rate3}}}
