"""Planning on menus: prices, lists, parties, cancellations, denial and rivals, all together."""
