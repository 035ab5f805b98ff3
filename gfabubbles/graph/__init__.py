"""The graph, its names, its paths and their coordinates."""
