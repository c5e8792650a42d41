"""Scores trackers on labelled footage, with one target or with many."""
