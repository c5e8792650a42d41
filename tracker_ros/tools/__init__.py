"""Programs that work beside the node: a stand-in camera, and a client for the page."""
