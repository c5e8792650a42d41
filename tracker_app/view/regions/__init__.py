"""The zones, lines and ground plane of the page, and their counts."""
