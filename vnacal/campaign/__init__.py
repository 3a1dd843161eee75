"""Campaigns: repeated calibrations, measured now or earlier, and what they show together."""
