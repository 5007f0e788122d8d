format: 1
name: buy-up
description: Three legs and four itineraries, whose customers may buy up to a dearer fare (invented figures).
horizon: 60
resources:
  - {name: AB, capacity: 100}
  - {name: BC, capacity: 100}
  - {name: BD, capacity: 100}
products:
  - {name: AB-Y, fare: 260, uses: [AB]}
  - {name: AB-Q, fare: 140, uses: [AB]}
  - {name: BC-Y, fare: 300, uses: [BC]}
  - {name: BC-M, fare: 210, uses: [BC]}
  - {name: BC-Q, fare: 130, uses: [BC]}
  - {name: BD-Y, fare: 240, uses: [BD]}
  - {name: BD-Q, fare: 120, uses: [BD]}
  - {name: AC-Y, fare: 480, uses: [AB, BC]}
  - {name: AC-M, fare: 350, uses: [AB, BC]}
  - {name: AC-Q, fare: 230, uses: [AB, BC]}
segments:
  - {buy_up: [AB-Q, AB-Y], mean: 60, window: [0, 40]}
  - {wants: AB-Y, mean: 20, window: [40, 60]}
  - {buy_up: [BC-Q, BC-M, BC-Y], mean: 45, window: [0, 30]}
  - {buy_up: [BC-M, BC-Y], mean: 20, window: [20, 50]}
  - {wants: BC-Y, mean: 12, window: [40, 60]}
  - {buy_up: [BD-Q, BD-Y], mean: 95, window: [0, 40]}
  - {wants: BD-Y, mean: 25, window: [40, 60]}
  - {buy_up: [AC-Q, AC-M, AC-Y], mean: 25, window: [0, 30]}
  - {buy_up: [AC-M, AC-Y], mean: 12, window: [20, 50]}
  - {wants: AC-Y, mean: 8, window: [40, 60]}
policies: [fcfs, dlp, emsr-b, emsr-mr, sg, decomposition, auto]
