"""Plays footage through a tracker, with the plugins and targets that the user chose."""
