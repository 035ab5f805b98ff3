"""What is computed of each component, and where it is kept."""
