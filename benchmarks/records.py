"""Saves a benchmark's figures as JSON, with what they were measured on."""

import json
import os
import platform
import re
from collections.abc import Mapping
from pathlib import Path

import cv2
import numpy as np

RESULTS = Path(__file__).parent / "results"


def save(path: Path, figures: Mapping[str, object]) -> None:
    """Write the figures and the machine's description, and say where."""
    machine = {
        "processor": _processor(),
        "cores": os.cpu_count(),
        "python": platform.python_version(),
        "numpy": np.__version__,
        "opencv": cv2.__version__,
    }
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(json.dumps({"machine": machine, **figures}, indent=2) + "\n", encoding="utf-8")
    print(f"\nWrote {path}.")


def _processor() -> str:
    info = Path("/proc/cpuinfo")
    name = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    return name[1] if name else platform.machine()
