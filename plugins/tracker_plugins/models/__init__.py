"""Fetches, caches and runs pretrained networks. The extra's packages load only when one is used."""

from tracker_plugins.models.network import Network
from tracker_plugins.models.store import offered, open_network, open_segmenter, published_model

__all__ = ["Network", "offered", "open_network", "open_segmenter", "published_model"]
