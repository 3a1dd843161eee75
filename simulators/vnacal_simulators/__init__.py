"""A simulated wafer and bench, served over SCPI. It shares no code with the solver or drivers."""

from .bench import DIALECTS, SimulatedBench
from .faults import FAULTS
from .physics.recording import Recording
from .physics.setup import MISTAKES, Imperfections, Setup
from .physics.substrate import Substrate, alumina, quartz, silicon
from .physics.wafer import Standard, Wafer

__all__ = [
    "DIALECTS",
    "FAULTS",
    "MISTAKES",
    "Imperfections",
    "Recording",
    "Setup",
    "SimulatedBench",
    "Standard",
    "Substrate",
    "Wafer",
    "alumina",
    "quartz",
    "silicon",
]
