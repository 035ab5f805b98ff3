"""Lifting: intervals of the reference on each haplotype, and those of a haplotype on the reference.

It only reads the gapless blocks that PAF and chains are written from. The genome that an interval is given on is the
*source*, and each that it is lifted to a *target*. A *cell* is one interval in one target.
"""
