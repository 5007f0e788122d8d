format: 1
name: two-carriers
description: Two carriers that learn, each with a hub between the same four cities (invented figures).
currency: EUR
horizon: 56
reading_dates: {days_before: [56, 42, 35, 28, 21, 14, 10, 7, 4, 2]}
learning:
  series: 20
  departures: 150
  burn_in: 50
  learns: {unconstrain: normal-em, forecast: pickup, window: 26, warm_up: 10, frat5: 2}
sellers:
  - {name: Blue, policy: emsr-b}
  - {name: Red, policy: emsr-b}
correlation: {system: 0.1, market: 0.15, own: 0.2}
resources:
  - {name: Blue NH, seller: Blue, capacity: 100, distance: 420}
  - {name: Blue SH, seller: Blue, capacity: 100, distance: 510}
  - {name: Blue HE, seller: Blue, capacity: 130, distance: 640}
  - {name: Blue HW, seller: Blue, capacity: 90, distance: 380}
  - {name: Red NH, seller: Red, capacity: 100, distance: 420}
  - {name: Red SH, seller: Red, capacity: 100, distance: 510}
  - {name: Red HE, seller: Red, capacity: 130, distance: 640}
  - {name: Red HW, seller: Red, capacity: 90, distance: 380}
products:  # restrictions: a change fee, a Saturday stay, no refund
  - {name: Blue NH Y, market: NH, fare_class: Y, fare: 280, uses: [Blue NH]}
  - {name: Blue NH B, market: NH, fare_class: B, fare: 195, uses: [Blue NH], attributes: &b {fee: 1}}
  - {name: Blue NH M, market: NH, fare_class: M, fare: 135, uses: [Blue NH], advance_purchase: 7, attributes: &m {stay: 1}}
  - {name: Blue NH Q, market: NH, fare_class: Q, fare: 95, uses: [Blue NH], advance_purchase: 14, attributes: &q {stay: 1, fee: 1}}
  - {name: Blue NH V, market: NH, fare_class: V, fare: 70, uses: [Blue NH], advance_purchase: 21, attributes: &v {stay: 1, fee: 1, no_refund: 1}}
  - {name: Blue SH Y, market: SH, fare_class: Y, fare: 320, uses: [Blue SH]}
  - {name: Blue SH B, market: SH, fare_class: B, fare: 225, uses: [Blue SH], attributes: *b}
  - {name: Blue SH M, market: SH, fare_class: M, fare: 150, uses: [Blue SH], advance_purchase: 7, attributes: *m}
  - {name: Blue SH Q, market: SH, fare_class: Q, fare: 110, uses: [Blue SH], advance_purchase: 14, attributes: *q}
  - {name: Blue SH V, market: SH, fare_class: V, fare: 80, uses: [Blue SH], advance_purchase: 21, attributes: *v}
  - {name: Blue HE Y, market: HE, fare_class: Y, fare: 400, uses: [Blue HE]}
  - {name: Blue HE B, market: HE, fare_class: B, fare: 280, uses: [Blue HE], attributes: *b}
  - {name: Blue HE M, market: HE, fare_class: M, fare: 190, uses: [Blue HE], advance_purchase: 7, attributes: *m}
  - {name: Blue HE Q, market: HE, fare_class: Q, fare: 135, uses: [Blue HE], advance_purchase: 14, attributes: *q}
  - {name: Blue HE V, market: HE, fare_class: V, fare: 100, uses: [Blue HE], advance_purchase: 21, attributes: *v}
  - {name: Blue HW Y, market: HW, fare_class: Y, fare: 260, uses: [Blue HW]}
  - {name: Blue HW B, market: HW, fare_class: B, fare: 180, uses: [Blue HW], attributes: *b}
  - {name: Blue HW M, market: HW, fare_class: M, fare: 125, uses: [Blue HW], advance_purchase: 7, attributes: *m}
  - {name: Blue HW Q, market: HW, fare_class: Q, fare: 90, uses: [Blue HW], advance_purchase: 14, attributes: *q}
  - {name: Blue HW V, market: HW, fare_class: V, fare: 65, uses: [Blue HW], advance_purchase: 21, attributes: *v}
  - {name: Blue NE Y, market: NE, fare_class: Y, fare: 520, uses: [Blue NH, Blue HE]}
  - {name: Blue NE B, market: NE, fare_class: B, fare: 365, uses: [Blue NH, Blue HE], attributes: *b}
  - {name: Blue NE M, market: NE, fare_class: M, fare: 245, uses: [Blue NH, Blue HE], advance_purchase: 7, attributes: *m}
  - {name: Blue NE Q, market: NE, fare_class: Q, fare: 175, uses: [Blue NH, Blue HE], advance_purchase: 14, attributes: *q}
  - {name: Blue NE V, market: NE, fare_class: V, fare: 130, uses: [Blue NH, Blue HE], advance_purchase: 21, attributes: *v}
  - {name: Blue NW Y, market: NW, fare_class: Y, fare: 420, uses: [Blue NH, Blue HW]}
  - {name: Blue NW B, market: NW, fare_class: B, fare: 295, uses: [Blue NH, Blue HW], attributes: *b}
  - {name: Blue NW M, market: NW, fare_class: M, fare: 200, uses: [Blue NH, Blue HW], advance_purchase: 7, attributes: *m}
  - {name: Blue NW Q, market: NW, fare_class: Q, fare: 140, uses: [Blue NH, Blue HW], advance_purchase: 14, attributes: *q}
  - {name: Blue NW V, market: NW, fare_class: V, fare: 105, uses: [Blue NH, Blue HW], advance_purchase: 21, attributes: *v}
  - {name: Blue SE Y, market: SE, fare_class: Y, fare: 560, uses: [Blue SH, Blue HE]}
  - {name: Blue SE B, market: SE, fare_class: B, fare: 390, uses: [Blue SH, Blue HE], attributes: *b}
  - {name: Blue SE M, market: SE, fare_class: M, fare: 265, uses: [Blue SH, Blue HE], advance_purchase: 7, attributes: *m}
  - {name: Blue SE Q, market: SE, fare_class: Q, fare: 190, uses: [Blue SH, Blue HE], advance_purchase: 14, attributes: *q}
  - {name: Blue SE V, market: SE, fare_class: V, fare: 140, uses: [Blue SH, Blue HE], advance_purchase: 21, attributes: *v}
  - {name: Blue SW Y, market: SW, fare_class: Y, fare: 460, uses: [Blue SH, Blue HW]}
  - {name: Blue SW B, market: SW, fare_class: B, fare: 320, uses: [Blue SH, Blue HW], attributes: *b}
  - {name: Blue SW M, market: SW, fare_class: M, fare: 220, uses: [Blue SH, Blue HW], advance_purchase: 7, attributes: *m}
  - {name: Blue SW Q, market: SW, fare_class: Q, fare: 155, uses: [Blue SH, Blue HW], advance_purchase: 14, attributes: *q}
  - {name: Blue SW V, market: SW, fare_class: V, fare: 115, uses: [Blue SH, Blue HW], advance_purchase: 21, attributes: *v}
  - {name: Red NH Y, market: NH, fare_class: Y, fare: 280, uses: [Red NH]}
  - {name: Red NH B, market: NH, fare_class: B, fare: 195, uses: [Red NH], attributes: *b}
  - {name: Red NH M, market: NH, fare_class: M, fare: 135, uses: [Red NH], advance_purchase: 7, attributes: *m}
  - {name: Red NH Q, market: NH, fare_class: Q, fare: 95, uses: [Red NH], advance_purchase: 14, attributes: *q}
  - {name: Red NH V, market: NH, fare_class: V, fare: 70, uses: [Red NH], advance_purchase: 21, attributes: *v}
  - {name: Red SH Y, market: SH, fare_class: Y, fare: 320, uses: [Red SH]}
  - {name: Red SH B, market: SH, fare_class: B, fare: 225, uses: [Red SH], attributes: *b}
  - {name: Red SH M, market: SH, fare_class: M, fare: 150, uses: [Red SH], advance_purchase: 7, attributes: *m}
  - {name: Red SH Q, market: SH, fare_class: Q, fare: 110, uses: [Red SH], advance_purchase: 14, attributes: *q}
  - {name: Red SH V, market: SH, fare_class: V, fare: 80, uses: [Red SH], advance_purchase: 21, attributes: *v}
  - {name: Red HE Y, market: HE, fare_class: Y, fare: 400, uses: [Red HE]}
  - {name: Red HE B, market: HE, fare_class: B, fare: 280, uses: [Red HE], attributes: *b}
  - {name: Red HE M, market: HE, fare_class: M, fare: 190, uses: [Red HE], advance_purchase: 7, attributes: *m}
  - {name: Red HE Q, market: HE, fare_class: Q, fare: 135, uses: [Red HE], advance_purchase: 14, attributes: *q}
  - {name: Red HE V, market: HE, fare_class: V, fare: 100, uses: [Red HE], advance_purchase: 21, attributes: *v}
  - {name: Red HW Y, market: HW, fare_class: Y, fare: 260, uses: [Red HW]}
  - {name: Red HW B, market: HW, fare_class: B, fare: 180, uses: [Red HW], attributes: *b}
  - {name: Red HW M, market: HW, fare_class: M, fare: 125, uses: [Red HW], advance_purchase: 7, attributes: *m}
  - {name: Red HW Q, market: HW, fare_class: Q, fare: 90, uses: [Red HW], advance_purchase: 14, attributes: *q}
  - {name: Red HW V, market: HW, fare_class: V, fare: 65, uses: [Red HW], advance_purchase: 21, attributes: *v}
  - {name: Red NE Y, market: NE, fare_class: Y, fare: 520, uses: [Red NH, Red HE]}
  - {name: Red NE B, market: NE, fare_class: B, fare: 365, uses: [Red NH, Red HE], attributes: *b}
  - {name: Red NE M, market: NE, fare_class: M, fare: 245, uses: [Red NH, Red HE], advance_purchase: 7, attributes: *m}
  - {name: Red NE Q, market: NE, fare_class: Q, fare: 175, uses: [Red NH, Red HE], advance_purchase: 14, attributes: *q}
  - {name: Red NE V, market: NE, fare_class: V, fare: 130, uses: [Red NH, Red HE], advance_purchase: 21, attributes: *v}
  - {name: Red NW Y, market: NW, fare_class: Y, fare: 420, uses: [Red NH, Red HW]}
  - {name: Red NW B, market: NW, fare_class: B, fare: 295, uses: [Red NH, Red HW], attributes: *b}
  - {name: Red NW M, market: NW, fare_class: M, fare: 200, uses: [Red NH, Red HW], advance_purchase: 7, attributes: *m}
  - {name: Red NW Q, market: NW, fare_class: Q, fare: 140, uses: [Red NH, Red HW], advance_purchase: 14, attributes: *q}
  - {name: Red NW V, market: NW, fare_class: V, fare: 105, uses: [Red NH, Red HW], advance_purchase: 21, attributes: *v}
  - {name: Red SE Y, market: SE, fare_class: Y, fare: 560, uses: [Red SH, Red HE]}
  - {name: Red SE B, market: SE, fare_class: B, fare: 390, uses: [Red SH, Red HE], attributes: *b}
  - {name: Red SE M, market: SE, fare_class: M, fare: 265, uses: [Red SH, Red HE], advance_purchase: 7, attributes: *m}
  - {name: Red SE Q, market: SE, fare_class: Q, fare: 190, uses: [Red SH, Red HE], advance_purchase: 14, attributes: *q}
  - {name: Red SE V, market: SE, fare_class: V, fare: 140, uses: [Red SH, Red HE], advance_purchase: 21, attributes: *v}
  - {name: Red SW Y, market: SW, fare_class: Y, fare: 460, uses: [Red SH, Red HW]}
  - {name: Red SW B, market: SW, fare_class: B, fare: 320, uses: [Red SH, Red HW], attributes: *b}
  - {name: Red SW M, market: SW, fare_class: M, fare: 220, uses: [Red SH, Red HW], advance_purchase: 7, attributes: *m}
  - {name: Red SW Q, market: SW, fare_class: Q, fare: 155, uses: [Red SH, Red HW], advance_purchase: 14, attributes: *q}
  - {name: Red SW V, market: SW, fare_class: V, fare: 115, uses: [Red SH, Red HW], advance_purchase: 21, attributes: *v}
segments:
  - market: NH
    kind: business
    mean: 31
    count: correlated
    curve: &late {42: 0.08, 21: 0.25, 7: 0.6, 0: 1}
    will_pay: {exponential: {least: 168, median: 286}}
    cheapest: {disutility: {fee: 50, stay: 151, no_refund: 67}}
  - market: NH
    kind: leisure
    mean: 52
    count: correlated
    curve: &early {42: 0.25, 21: 0.68, 7: 0.92, 0: 1}
    will_pay: {exponential: {least: 70, median: 105}}
    cheapest: {disutility: {fee: 18, stay: 42, no_refund: 18}}
  - market: SH
    kind: business
    mean: 21
    count: correlated
    curve: *late
    will_pay: {exponential: {least: 192, median: 326}}
    cheapest: {disutility: {fee: 58, stay: 173, no_refund: 77}}
  - market: SH
    kind: leisure
    mean: 34
    count: correlated
    curve: *early
    will_pay: {exponential: {least: 80, median: 120}}
    cheapest: {disutility: {fee: 20, stay: 48, no_refund: 20}}
  - market: HE
    kind: business
    mean: 52
    count: correlated
    curve: *late
    will_pay: {exponential: {least: 240, median: 408}}
    cheapest: {disutility: {fee: 72, stay: 216, no_refund: 96}}
  - market: HE
    kind: leisure
    mean: 81
    count: correlated
    curve: *early
    will_pay: {exponential: {least: 100, median: 150}}
    cheapest: {disutility: {fee: 25, stay: 60, no_refund: 25}}
  - market: HW
    kind: business
    mean: 39
    count: correlated
    curve: *late
    will_pay: {exponential: {least: 156, median: 265}}
    cheapest: {disutility: {fee: 47, stay: 140, no_refund: 62}}
  - market: HW
    kind: leisure
    mean: 57
    count: correlated
    curve: *early
    will_pay: {exponential: {least: 65, median: 98}}
    cheapest: {disutility: {fee: 16, stay: 39, no_refund: 16}}
  - market: NE
    kind: business
    mean: 36
    count: correlated
    curve: *late
    will_pay: {exponential: {least: 312, median: 530}}
    cheapest: {disutility: {fee: 94, stay: 281, no_refund: 125}}
  - market: NE
    kind: leisure
    mean: 65
    count: correlated
    curve: *early
    will_pay: {exponential: {least: 130, median: 195}}
    cheapest: {disutility: {fee: 32, stay: 78, no_refund: 32}}
  - market: NW
    kind: business
    mean: 31
    count: correlated
    curve: *late
    will_pay: {exponential: {least: 252, median: 428}}
    cheapest: {disutility: {fee: 76, stay: 227, no_refund: 101}}
  - market: NW
    kind: leisure
    mean: 60
    count: correlated
    curve: *early
    will_pay: {exponential: {least: 105, median: 158}}
    cheapest: {disutility: {fee: 26, stay: 63, no_refund: 26}}
  - market: SE
    kind: business
    mean: 34
    count: correlated
    curve: *late
    will_pay: {exponential: {least: 336, median: 571}}
    cheapest: {disutility: {fee: 101, stay: 302, no_refund: 134}}
  - market: SE
    kind: leisure
    mean: 65
    count: correlated
    curve: *early
    will_pay: {exponential: {least: 140, median: 210}}
    cheapest: {disutility: {fee: 35, stay: 84, no_refund: 35}}
  - market: SW
    kind: business
    mean: 26
    count: correlated
    curve: *late
    will_pay: {exponential: {least: 276, median: 469}}
    cheapest: {disutility: {fee: 83, stay: 248, no_refund: 110}}
  - market: SW
    kind: leisure
    mean: 52
    count: correlated
    curve: *early
    will_pay: {exponential: {least: 115, median: 172}}
    cheapest: {disutility: {fee: 29, stay: 69, no_refund: 29}}
