"""The public functions and classes. Import them from `gfabubbles`; the modules here may move."""
