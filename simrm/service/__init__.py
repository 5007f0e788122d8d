"""`simrm serve`: live inventories and campaigns over HTTP."""
