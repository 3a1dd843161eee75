"""A result as users have it: its calibrations, its figures and its folder."""
