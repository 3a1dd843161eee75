"""Trying, on a bench and with no kit, each thing that the drivers assume."""
