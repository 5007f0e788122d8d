# The built-in policies in plain words, by group, in the order in which they are offered.
Start here:
  auto: Picks the method that suits the scenario's size and features.
  fcfs: First come, first served. It sells to anyone while there is room, so it shows what you earn with no control.
Booking limits:
  emsr-b: The airlines' usual rule. On each resource it keeps back units for dearer fares that are yet to book.
  emsr-a: The older form of emsr-b. It keeps back units for each dearer fare, one at a time.
  bellman: The best booking limits for each resource taken alone, if the low fares book first.
  davn: Booking limits for a network. A product counts for its fare, less what it displaces on its other resources.
  itinerary: Gives each itinerary a share of the capacity, and sets booking limits for the fares within it.
  partitioned: Gives each product a block of its own. What a block does not sell goes unused.
Bid prices:
  dlp: Puts a price on a unit of each resource, from expected demand. It sells when the fare covers those prices.
  dlp-r: As dlp, with its prices averaged over many draws of what demand could be.
  advice: What simrm advise says each morning. It prices a unit from the bookings in hand and from what like dates went on to book.
  dlp-t: As dlp, with prices that change over the season.
  cec: Sells when the fare covers what the sale takes from the best plan for expected demand.
  probp: Bid prices that allow for uncertain demand, with each fare shared among the resources that it uses.
  udp: A price for each number of units left, from a quick look ahead on each resource.
  decomposition: A price for each time and number of units left, from a full look ahead on each resource.
  lagrangian: As decomposition, with more effort spent on how to share a fare among its resources.
Admission by chance:
  pac: Plans how many of each product to sell, and accepts that share of its requests, at random.
  pac-r: As pac, with its plan averaged over many draws of what demand could be.
  pac-t: As pac, with shares that change over the season.
Exact, for small networks:
  dp: Works out the best decision for every time and every state of the inventory.
  robust-dp: As dp, but it plans for the worst demand that lies near the forecast.
For customers who choose:
  emsr-mr: Booking limits that allow for customers who would pay more if the low fare were closed.
  cdlp: Plans which sets of products to offer, and for how long, given how customers choose among them.
  sg: Bid prices that are tuned on simulated seasons.
  vn-sg: Booking limits for a network that are tuned on simulated seasons.
Setting prices:
  price-fixed: Asks one price for each product all season, chosen to earn the most.
  price-lp: Asks the prices that suit expected demand, and sets them again at each reading date.
  price-dp: Asks a price that moves with the time and the units left.
Where features meet:
  menu-dp: Works out the best prices and offers for every time, state and size of party, with cancellations and rivals.
  menu-decomposition: As menu-dp, for large networks. It looks ahead on each resource, and picks the best offer at each request.
What you do today:
  limits: Booking limits that you give.
  bid-prices: Bid prices that you give. It sells when the fare covers them.
