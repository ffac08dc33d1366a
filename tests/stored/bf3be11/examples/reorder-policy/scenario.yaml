# The (s, S) policy of Zheng and Federgruen, Operations Research 39(4), 1991. For these params they give 35.022 a period.
format: 1
name: reorder-policy
description: One store with Poisson demand, ordering up to a level. Its cost per period is published.
time_unit: day

params:
  until: 100
  demand_mean: 10
  reorder_point: 6
  order_up_to: 40

chain:
  period: 1
  stock_costs: closing
  members:
    # At the start of each period it looks at the store, and fills it at once.
    wholesaler: {role: source, federate: store, provides: part, control: stock, review: 1}
    store:
      role: storage
      federate: store
      provides: part
      stocks:
        part: {initial: $order_up_to, replenishment_level: $reorder_point, volume_level: $order_up_to}
      costs: {holding: 1, backlog: 9, order: 64}
    customers:
      role: consumer
      federate: store
      demand:
        part: {quantity: {poisson: $demand_mean}, start: 0.5}
