"""Reading and writing tables as people save them. Nothing here knows what a table is for."""
