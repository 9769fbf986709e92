"""What a user holds: read from a file, and valued at the latest prices."""
