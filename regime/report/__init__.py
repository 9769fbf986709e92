"""Charts, tables and reports: each is described once, then drawn on screen or written to files."""
