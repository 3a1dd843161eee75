"""The bench in a browser: a viewer of the same jobs and events as the terminal."""
