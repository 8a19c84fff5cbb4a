"""Do the papers' results hold? There is one script for each paper."""
