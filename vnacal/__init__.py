"""On-wafer calibration of a vector network analyzer.

The names here are the public API; the sub-packages are not. Each name is imported at its first
use, which keeps the command line quick to start.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
