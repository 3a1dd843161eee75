"""The jobs that need instruments or a person: run, push, verify, measure, check, simulate, demo."""
