"""A simulated wafer and bench, served over SCPI. It shares no code with the solver or drivers."""

from .physics.setup import MISTAKES, Imperfections, Setup
from .physics.substrate import Substrate, quartz, silicon
from .physics.wafer import Standard, Wafer

__all__ = [
    "MISTAKES",
    "Imperfections",
    "Setup",
    "Standard",
    "Substrate",
    "Wafer",
    "quartz",
    "silicon",
]
