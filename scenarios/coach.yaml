format: 1
name: coach
description: One coach whose price may move; late customers will pay more (invented figures).
currency: EUR
horizon: 30
reading_dates: 10
resources: [{name: seats, capacity: 49}]
products:
  - {name: ticket, fare: 25, uses: seats, price_range: [5, 90], price_step: 1}
segments:
  - name: planners
    wants: ticket
    mean: 110
    curve: {21: 0.35, 14: 0.7, 7: 0.9, 0: 1}
    will_pay: {lognormal: {mean: 22, sd: 9}}
  - name: late
    wants: ticket
    mean: 35
    window: {days_before: [7, 0]}
    will_pay: {lognormal: {mean: 45, sd: 18}}
