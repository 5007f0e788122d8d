"""The service offers live inventories and campaigns over HTTP; `simrm serve` starts it."""
