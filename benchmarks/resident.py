"""How much memory this process holds. Linux only."""

import re
from pathlib import Path

PROCESS_STATUS = Path("/proc/self/status")


def megabytes(field: str) -> float:
    """`VmRSS` is the present size, and `VmHWM` the peak: unlike `ru_maxrss`, not inherited."""
    (kibibytes,) = re.findall(rf"{field}:\s*(\d+)", PROCESS_STATUS.read_text())
    return int(kibibytes) * 1024 / 1e6
