"""Live inventories over HTTP."""
