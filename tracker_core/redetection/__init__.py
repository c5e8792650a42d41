"""Decides which box is an added target: it proposes boxes, follows them and scores them."""
