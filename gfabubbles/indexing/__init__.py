"""The index: a graph cut into *tiles* along its reference, so that a question about one locus reads only a *window*."""
