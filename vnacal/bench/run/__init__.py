"""The guided calibration, and its folder."""
