"""Seeded damage to valid samples. `KEEPSIGHT_FUZZ=N` tries N times as much, from a fresh seed."""

import faulthandler
import os
import random
import tracemalloc

from hypothesis import HealthCheck, Phase, settings

from tracker_core import TrackerError

LONGER = int(os.environ.get("KEEPSIGHT_FUZZ", "0"))
MAX_BYTES = 64 * 2**20  # that Python and NumPy may hold for a sample of a few kilobytes
HANG = 120  # s on one sample, after which the run ends with a traceback
EDGES = [
    *(b"\0", b"\xff", b"\x7f", b"\x80", b"\0\0", b"\xff\xff", b"\x7f\xff", b"\0" * 4),
    *(b"\xff" * 4, b"\x7f\xff\xff\xff", b"\xff\xff\xff\x7f", b"\0\0\0\x80"),
]


def effort(examples, **more):
    return settings(
        max_examples=examples * (LONGER or 1),
        derandomize=not LONGER,
        database=None,
        deadline=None,
        phases=[Phase.generate],  # shrinking takes minutes
        suppress_health_check=list(HealthCheck),
        **more,
    )


def chances(count):
    """A generator for each try."""
    seed = random.randrange(2**32) if LONGER else 0
    return (random.Random(f"{seed}/{index}") for index in range(count * (LONGER or 1)))


def mutated(rng, sample, words=EDGES):
    """`sample` with a few bytes changed, added, repeated or cut; often in its header."""
    data = bytearray(sample)
    for _ in range(rng.choice([1, 1, 2, 4])):
        at = rng.randrange(min(len(data), rng.choice([64, len(data)])) + 1)
        end, word = at + rng.choice([1, 2, 4, 16]), rng.choice(words)
        match rng.randrange(8):
            case 0 | 1:
                data[at : at + 1] = rng.randbytes(1)
            case 2 | 3:
                data[at : at + len(word)] = word
            case 4:
                data[at:at] = word
            case 5:
                data[at:end] = word
            case 6:
                data[at:end] *= rng.choice([0, 2, 200])
            case 7:
                del data[rng.choice([at, rng.randrange(len(data) + 1)]) :]
    return bytes(data)


def check_read_or_refused(read, cases, max_bytes=MAX_BYTES):
    """Each case is read or raises `TrackerError`, in little memory. Both outcomes must occur."""
    outcomes = set()
    tracemalloc.start()
    try:
        for case in cases:
            faulthandler.dump_traceback_later(HANG, exit=True, file=2)
            tracemalloc.reset_peak()
            try:
                read(case)
                outcomes.add("read")
            except TrackerError:
                outcomes.add("refused")
            except Exception as error:
                raise AssertionError(f"{error!r:.200} from {case!r:.2000}") from error
            peak = tracemalloc.get_traced_memory()[1]
            assert peak < max_bytes, f"{peak:,} bytes for {case!r:.2000}"
    finally:
        faulthandler.cancel_dump_traceback_later()
        tracemalloc.stop()
    assert outcomes == {"read", "refused"}
