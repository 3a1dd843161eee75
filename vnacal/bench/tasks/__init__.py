"""The short jobs: check, push, verify, measure and demo."""
