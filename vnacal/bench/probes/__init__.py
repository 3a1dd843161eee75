"""Landing the probes, by hand or by a station."""
