"""Files: saved results, tables and ELAN's formats."""
