"""Any table as people save it. Nothing here knows what a table is for."""
