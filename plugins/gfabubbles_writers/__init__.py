"""The writers that ship with gfabubbles. They register, and import, exactly as another package's would."""
