# Poisson trucks, exponential unloading, first come first served: the M/M/c queue.
# Erlang's formula gives a mean wait of 0.509434 for these params, and 0.204590 for 8 arrivals at 10 doors.
format: 1
name: dock-queue
description: Trucks queue for doors, with a mean wait that Erlang's formula gives.
time_unit: hour

params:
  until: 200
  arrival_rate: 3     # trucks in an hour
  service_rate: 1     # trucks in an hour, at one door
  doors: 4

warmup: 2 %

federates:
  dc:
    model: warehouse
    doors: $doors
    trucks:
      deliveries: {every: {exponential: {rate: $arrival_rate}}}
    steps:
      unload: {time: {exponential: {rate: $service_rate}}}
