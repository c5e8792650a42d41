"""The cues' weights in log-odds, as `benchmarks.refit --write` wrote them."""

WEIGHTS: dict[str, dict[str, float]] = {
    "continues": {
        "bias": -3.06,
        "view": 6.09,
        "detector": 2.37,
        "rival": -7.47,
        "sudden": -3.14,
        "empty": -3.0,
        "flat": -5.9,
    },
    "returns": {
        "bias": -4.28,
        "likeness": 6.46,
        "contrast": 2.73,
        "detector": 2.0,
        "near": 2.27,
        "rival": -6.43,
        "leap": -4.0,
        "resize": -6.36,
        "outside": -4.09,
        "exited": -1.85,
        "flat": -7.25,
        "cut": -1.73,
        "fresh": -0.69,
    },
    "network, continues": {
        "bias": -1.5,
        "prior": 0.7,
        "first": 2.0,
        "contrast": 2.0,
    },
    "network, returns": {
        "bias": -1.0,
        "prior": 0.6,
        "likeness": 2.0,
        "contrast": 3.0,
        "margin": 2.0,
        "peak": 3.0,
        "rival": -2.0,
        "crowd": -2.0,
    },
}
