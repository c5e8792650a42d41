"""The cues' weights in log-odds, as `benchmarks.identities --write` wrote them."""

PAIR_WEIGHTS: dict[str, dict[str, float]] = {
    "seen": {
        "bias": -4.02,
        "overlap": 3.27,
        "surprise": -0.56,
        "resize": -0.54,
        "likeness": 2.88,
        "distinct": 3.61,
    },
    "unseen": {
        "bias": -4.33,
        "overlap": 0.12,
        "surprise": -1.01,
        "spread": -0.48,
        "resize": -0.48,
        "reshape": -0.23,
        "likeness": 5.71,
        "distinct": 5.77,
    },
    "seen, boxes": {
        "bias": -0.81,
        "overlap": 5.21,
        "surprise": -1.01,
        "spread": -0.41,
        "resize": -1.27,
        "reshape": -0.56,
    },
    "unseen, boxes": {
        "bias": 1.06,
        "overlap": 0.43,
        "surprise": -0.92,
        "spread": -0.44,
        "resize": -2.15,
        "reshape": -1.16,
        "tentative": -0.17,
    },
    "return": {
        "bias": -4.93,
        "likeness": 4.01,
        "distinct": 0.46,
        "rival": -1.88,
        "near": 3.44,
        "resize": -1.95,
        "gap": -1.22,
        "exited": -1.35,
    },
    "least": {
        "seen": -1.0,
        "unseen": -1.5,
        "return": -0.5,
    },
}
