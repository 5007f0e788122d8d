"""From a seller's own past sales to a forecast: unconstrain, forecast, adjust the fares."""
