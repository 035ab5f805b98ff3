"""A file or a stream becomes a graph and a source of steps."""
