"""From a kit and its raw sweeps to a checked result."""
