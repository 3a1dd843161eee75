"""A simulator or a recording in place of the instruments."""
