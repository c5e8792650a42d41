"""A bounded set of remembered keypoints, which keeps those that go on being found."""

import numpy as np

from tracker_plugins.detectors.keypoints.descriptors import Keypoints
from tracker_plugins.pose import Flags, Indices

NEW_MERIT = 0.2  # a feature's merit is the recent share of views that it was found in
LEARNING_RATE = 0.1  # per view learned from


class Features:
    """`keypoints` are box-relative for a target, and in px for the background."""

    def __init__(self, keypoints: Keypoints, ids: Indices, founding: bool) -> None:
        self.keypoints, self.ids = keypoints, ids.astype(np.int64)
        self.merits = np.full(len(ids), NEW_MERIT)
        self.founders = np.full(len(ids), founding)
        """Those of the first view. Their places carry no drift, so disuse never drops them."""

    def __len__(self) -> int:
        return len(self.ids)

    def credit(self, found: Indices) -> None:
        self.merits *= 1 - LEARNING_RATE
        self.merits[found] += LEARNING_RATE

    def add(self, keypoints: Keypoints, ids: Indices) -> None:
        self.keypoints = Keypoints(
            np.r_[self.keypoints.points, keypoints.points],
            np.r_[self.keypoints.diameters, keypoints.diameters],
            np.r_[self.keypoints.descriptors, keypoints.descriptors],
        )
        self.ids = np.r_[self.ids, ids]
        self.merits = np.r_[self.merits, np.full(len(ids), NEW_MERIT)]
        self.founders = np.r_[self.founders, np.zeros(len(ids), bool)]

    def keep(self, rows: Indices | Flags) -> None:
        self.keypoints, self.ids = self.keypoints.take(rows), self.ids[rows]
        self.merits, self.founders = self.merits[rows], self.founders[rows]

    def trim(self, most: int, least_merit: float = 0.0) -> None:
        standing = self.merits + self.founders
        best = np.argsort(-standing, kind="stable")[:most]
        self.keep(np.sort(best[standing[best] >= least_merit]))
