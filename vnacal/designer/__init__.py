"""Design a kit for the user's own wafer: from a brief to a mask, a kit file and a page."""
