"""The open instruments: their links, their log, and the state to put back."""
