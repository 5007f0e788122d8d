# Which columns of bookings.csv hold what. That history is synthetic. Try:
#   simrm fit bookings.csv --map mapping.yaml --capacity 40
format: 1
columns:
  departure: Travel date
  booked: Booked on
  product: Fare class
  fare: Price
  status: Status
  cancelled_on: Cancelled on
