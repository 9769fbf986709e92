"""Charts, tables and documents: each is described once, then drawn on screen or written to files."""
