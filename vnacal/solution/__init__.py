"""What a solve works on, and what it finds: the types that the whole package reads."""
