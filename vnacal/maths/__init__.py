"""The mathematics: pure functions on arrays, batched over frequency."""
