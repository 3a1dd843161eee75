"""The product's version, which every stored record carries."""

__version__ = "0.1.0"
