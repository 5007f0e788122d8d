# The columns of the hotel data of Antonio, de Almeida and Nunes (2019).
format: 1
columns:
  arrival: [arrival_date_year, arrival_date_month, arrival_date_day_of_month]
  lead_time: lead_time
  nights: [stays_in_weekend_nights, stays_in_week_nights]
  rate: adr
  status: reservation_status
  cancelled_on: reservation_status_date
