"""Reading the store: regions, genes, filters, rows and sub-graphs."""
