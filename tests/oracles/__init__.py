"""Slow, plain programs written from the definitions. They share no code with the product."""
