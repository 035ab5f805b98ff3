"""What paths do in sites: crossings, alleles, filters and columns."""
