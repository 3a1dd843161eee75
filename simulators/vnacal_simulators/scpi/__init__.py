"""IEEE 488.2 and SCPI as an instrument sees them: framing, parsing, dispatch and status."""
