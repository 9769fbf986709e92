"""What a report holds, and the files that it becomes."""
