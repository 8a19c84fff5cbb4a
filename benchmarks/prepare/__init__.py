"""The steps that build the tasks. Each takes published folders, and then the path to write."""
