"""Each haplotype aligned to the reference as a whole: anchors, tracts, bridges, joins and open sites."""
