"""Network analyzers: one sweep engine, and each vendor's commands on top of it."""
