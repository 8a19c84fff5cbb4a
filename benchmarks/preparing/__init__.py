"""The steps of prepare.py. Each takes published folders, and then the path to write."""
