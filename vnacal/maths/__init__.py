"""The mathematics: pure functions on arrays, with no input or output.

SI units, time convention exp(+jωt), pseudo-waves. A quantity has shape (..., F) and a two-port
(..., F, 2, 2): F frequencies, after any leading axes that batch independent problems. Several
standards of one kind are stacked on a first axis of their own.
"""
