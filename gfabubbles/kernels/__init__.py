"""Graph theory and text on flat arrays. Nothing here knows about GFA."""
