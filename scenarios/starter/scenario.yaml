# A starter scenario: one train over two legs. Edit the three tables beside this file in any
# spreadsheet, then run:  simrm run scenario.yaml
format: 1
name: starter

# Sales open at time 0, and the train leaves at the horizon. Here the unit is a day.
horizon: 60

# When policies look at sales so far and plan again: a count, or days before departure.
reading_dates: {days_before: [30, 14, 7, 2]}

# Each table is CSV or Excel. For a sheet of a workbook, write {file: book.xlsx, sheet: Fares}.
resources: resources.csv  # what there is to sell
products: products.csv    # a fare, and the resources that one sale uses
segments: segments.csv    # who wants what, how many of them, and between which days

# The share of bookings that are cancelled, and of the rest that do not show up.
cancels: 0.1
no_shows: 0.05

# What it costs to turn away someone who holds a booking.
denied_cost: 250

# What to compare. `simrm list` shows every policy and option.
policies: [fcfs, dlp, davn, "davn:overbook=cost", auto]
