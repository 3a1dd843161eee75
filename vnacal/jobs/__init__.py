"""The jobs that need no instrument: solve, save, apply and compare."""
