"""Finds things by name, with a pretrained object detector."""

from tracker_plugins.spawners.objects.spawner import Objects

__all__ = ["Objects"]
