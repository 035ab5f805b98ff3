"""The stages of population.py."""
