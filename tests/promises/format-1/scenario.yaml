format: 1
name: stored
horizon: 30
reading_dates: {days_before: [10]}
resources:
  - {name: AB, capacity: 12, authorization: 13}
  - {name: BC, capacity: 9, denied_cost: 500}
products:
  - {name: Y, fare: 300, uses: [AB], attributes: {stops: 0}, no_show_refund: 0.5}
  - {name: Q, fare: 120, uses: AB+BC, attributes: {stops: 1}, refund: 0.5}
segments:
  - {name: late, wants: Y, mean: 6, curve: {10: 0.2, 0: 1}, count: normal, fare_factor: {uniform: [0.8, 1.2]}}
  - {buy_up: {products: [Q, Y], scale: 0.5}, rate: {0: 0.5, 20: 0}, party: {sizes: {1: 3, 2: 1}}, cancels: 0.3}
  - {logit: {products: [Y, Q], coefficients: {stops: -1}}, mean: 3, window: [5, 25], due: 28}
demand_factor: [{weight: 1, factor: 0.8}, {weight: 1, factor: 1.2, segments: {late: 1}}]
no_shows: 0.1
cancel_timing: [0, 0.3, 1]
denied_cost: 400
forecast: {scale: 1.1}
policies: [fcfs, {name: davn, buckets: 2}]
