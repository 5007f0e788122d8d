format: 1
name: congested
description: One flight with far more demand than seats; low fares book early (invented figures).
horizon: 60
reading_dates: {days_before: [30, 10]}
resources:
  - {name: cabin, capacity: 100}
products:
  - {name: Y, fare: 420, uses: [cabin]}
  - {name: M, fare: 260, uses: [cabin]}
  - {name: Q, fare: 130, uses: [cabin]}
segments:
  - {wants: Y, mean: 35, curve: {30: 0.05, 10: 0.3, 0: 1}}
  - {wants: M, mean: 45, curve: {30: 0.2, 10: 0.8, 0: 1}}
  - {wants: Q, mean: 110, curve: {30: 0.75, 10: 1}}
policies: [fcfs, dlp, emsr-b, dp, auto]
