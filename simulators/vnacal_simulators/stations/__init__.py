"""Probe stations. They do as they are told, and record the crash that a real wafer would suffer."""
