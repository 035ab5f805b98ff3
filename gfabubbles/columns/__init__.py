"""Every column of every table, each declared once."""
