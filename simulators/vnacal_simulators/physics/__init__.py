"""What the probes see: the wafer, the analyzer's hardware and recorded data. No sockets here."""
