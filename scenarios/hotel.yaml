format: 1
name: hotel
description: A week at a city hotel; stays of one to three nights at two rates (invented figures).
horizon: 90
reading_dates: {days_before: [30, 14, 7, 2]}
resources:
  - {name: Mon, capacity: 80}
  - {name: Tue, capacity: 80}
  - {name: Wed, capacity: 80}
  - {name: Thu, capacity: 80}
  - {name: Fri, capacity: 80}
  - {name: Sat, capacity: 80}
  - {name: Sun, capacity: 80}
products:
  - {name: Mon-1-flex, fare: 180, uses: [Mon]}
  - {name: Mon-1-saver, fare: 115, uses: [Mon]}
  - {name: Mon-2-flex, fare: 360, uses: [Mon, Tue]}
  - {name: Mon-2-saver, fare: 220, uses: [Mon, Tue]}
  - {name: Mon-3-flex, fare: 540, uses: [Mon, Tue, Wed]}
  - {name: Mon-3-saver, fare: 325, uses: [Mon, Tue, Wed]}
  - {name: Tue-1-flex, fare: 180, uses: [Tue]}
  - {name: Tue-1-saver, fare: 115, uses: [Tue]}
  - {name: Tue-2-flex, fare: 360, uses: [Tue, Wed]}
  - {name: Tue-2-saver, fare: 220, uses: [Tue, Wed]}
  - {name: Tue-3-flex, fare: 540, uses: [Tue, Wed, Thu]}
  - {name: Tue-3-saver, fare: 325, uses: [Tue, Wed, Thu]}
  - {name: Wed-1-flex, fare: 180, uses: [Wed]}
  - {name: Wed-1-saver, fare: 115, uses: [Wed]}
  - {name: Wed-2-flex, fare: 360, uses: [Wed, Thu]}
  - {name: Wed-2-saver, fare: 220, uses: [Wed, Thu]}
  - {name: Wed-3-flex, fare: 540, uses: [Wed, Thu, Fri]}
  - {name: Wed-3-saver, fare: 325, uses: [Wed, Thu, Fri]}
  - {name: Thu-1-flex, fare: 180, uses: [Thu]}
  - {name: Thu-1-saver, fare: 115, uses: [Thu]}
  - {name: Thu-2-flex, fare: 360, uses: [Thu, Fri]}
  - {name: Thu-2-saver, fare: 220, uses: [Thu, Fri]}
  - {name: Thu-3-flex, fare: 540, uses: [Thu, Fri, Sat]}
  - {name: Thu-3-saver, fare: 325, uses: [Thu, Fri, Sat]}
  - {name: Fri-1-flex, fare: 180, uses: [Fri]}
  - {name: Fri-1-saver, fare: 115, uses: [Fri]}
  - {name: Fri-2-flex, fare: 360, uses: [Fri, Sat]}
  - {name: Fri-2-saver, fare: 220, uses: [Fri, Sat]}
  - {name: Fri-3-flex, fare: 540, uses: [Fri, Sat, Sun]}
  - {name: Fri-3-saver, fare: 325, uses: [Fri, Sat, Sun]}
  - {name: Sat-1-flex, fare: 180, uses: [Sat]}
  - {name: Sat-1-saver, fare: 115, uses: [Sat]}
  - {name: Sat-2-flex, fare: 360, uses: [Sat, Sun]}
  - {name: Sat-2-saver, fare: 220, uses: [Sat, Sun]}
  - {name: Sun-1-flex, fare: 180, uses: [Sun]}
  - {name: Sun-1-saver, fare: 115, uses: [Sun]}
segments:
  - {wants: Mon-1-flex, mean: 14, curve: &late {21: 0.1, 7: 0.45, 2: 0.8, 0: 1}}
  - {wants: Mon-1-saver, mean: 9, curve: &early {60: 0.2, 30: 0.6, 7: 1}}
  - {wants: Mon-2-flex, mean: 12, curve: *late}
  - {wants: Mon-2-saver, mean: 7, curve: *early}
  - {wants: Mon-3-flex, mean: 9, curve: *late}
  - {wants: Mon-3-saver, mean: 6, curve: *early}
  - {wants: Tue-1-flex, mean: 18, curve: *late}
  - {wants: Tue-1-saver, mean: 8, curve: *early}
  - {wants: Tue-2-flex, mean: 12, curve: *late}
  - {wants: Tue-2-saver, mean: 6, curve: *early}
  - {wants: Tue-3-flex, mean: 4, curve: *late}
  - {wants: Tue-3-saver, mean: 4, curve: *early}
  - {wants: Wed-1-flex, mean: 18, curve: *late}
  - {wants: Wed-1-saver, mean: 8, curve: *early}
  - {wants: Wed-2-flex, mean: 7, curve: *late}
  - {wants: Wed-2-saver, mean: 6, curve: *early}
  - {wants: Wed-3-flex, mean: 2, curve: *late}
  - {wants: Wed-3-saver, mean: 7, curve: *early}
  - {wants: Thu-1-flex, mean: 12, curve: *late}
  - {wants: Thu-1-saver, mean: 9, curve: *early}
  - {wants: Thu-2-flex, mean: 3, curve: *late}
  - {wants: Thu-2-saver, mean: 9, curve: *early}
  - {wants: Thu-3-flex, mean: 2, curve: *late}
  - {wants: Thu-3-saver, mean: 14, curve: *early}
  - {wants: Fri-1-flex, mean: 5, curve: *late}
  - {wants: Fri-1-saver, mean: 12, curve: *early}
  - {wants: Fri-2-flex, mean: 5, curve: *late}
  - {wants: Fri-2-saver, mean: 26, curve: *early}
  - {wants: Fri-3-flex, mean: 1, curve: *late}
  - {wants: Fri-3-saver, mean: 8, curve: *early}
  - {wants: Sat-1-flex, mean: 8, curve: *late}
  - {wants: Sat-1-saver, mean: 20, curve: *early}
  - {wants: Sat-2-flex, mean: 1, curve: *late}
  - {wants: Sat-2-saver, mean: 6, curve: *early}
  - {wants: Sun-1-flex, mean: 6, curve: *late}
  - {wants: Sun-1-saver, mean: 10, curve: *early}
policies: [fcfs, emsr-b, dlp, davn, probp, decomposition, auto]
