"""Finding the rows of an export that cannot be used, and keeping account of them."""
