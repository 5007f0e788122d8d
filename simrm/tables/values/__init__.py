"""Reading one cell as a name, a number or a date."""
