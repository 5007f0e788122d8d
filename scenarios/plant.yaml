format: 1
name: plant
description: A make-to-order plant; orders bring their own price and take hours on several machines (invented figures).
horizon: 20
resources:
  - {name: lathe, capacity: 40}
  - {name: mill, capacity: 32}
  - {name: grinder, capacity: 16}
products:
  - {name: shaft, fare: 420, uses: {lathe: 3, grinder: 1}}
  - {name: bracket, fare: 260, uses: {mill: 2}}
  - {name: gear, fare: 900, uses: {lathe: 2, mill: 4, grinder: 2}}
  - {name: rush-repair, fare: 640, uses: {lathe: 1, mill: 1, grinder: 1}}
segments:
  - {wants: shaft, mean: 14, fare_factor: {lognormal: {cv: 0.25}, points: 8}}
  - {wants: bracket, mean: 9, party: {sizes: {1: 3, 3: 1}, pays: {3: 2.7}}, fare_factor: {uniform: [0.7, 1.3], points: 4}}
  - {wants: gear, mean: 6, fare_factor: {lognormal: {cv: 0.3}, points: 8}}
  - {wants: rush-repair, mean: 4, window: [12, 20], fare_factor: {values: [0.8, 1, 1.6], weights: [2, 2, 1]}}
policies: [fcfs, davn, dlp, decomposition, lagrangian, dp, auto]
