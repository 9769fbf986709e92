"""Reading price files: bytes → grid of cells → table → dates and numbers → Dataset."""
