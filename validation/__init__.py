"""Error rates and power by simulation. Run with ``make validate``; see doc/evidence.rst."""
