"""Matches detections to targets, settles conflicts between targets, and spawns new ones."""
