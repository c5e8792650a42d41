"""Runs a node as a process: signals, logging and the exit status."""

import gc
import logging
import signal
import threading
from collections.abc import Callable

import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

EXIT_USAGE = 2
POLL = 0.1  # s that a signal may wait


def run(make_node: Callable[[], Node]) -> int:
    """Spins a node until SIGINT or SIGTERM, then destroys it. Returns the exit status."""
    # rclpy's own handlers end the context at once, when the node could no longer log or publish.
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)

    from tracker_core import TrackerError  # noqa: I001  (first: it explains a broken OpenCV)
    import cv2

    cv2.setNumThreads(1)  # the tracker has threads of its own
    forward = _ToRos(get_logger("keepsight"))
    logging.basicConfig(level=logging.INFO, handlers=[forward], format="%(message)s")
    try:
        node = make_node()
        forward.logger = node.get_logger()
        gc.freeze()  # or each full collection, over all that was imported, would cost frames
        _spin(node, stop)
    except TrackerError as error:
        forward.logger.fatal(str(error))
        return EXIT_USAGE
    finally:
        rclpy.try_shutdown()
    return 0


def _spin(node: Node, stop: threading.Event) -> None:
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    try:
        while not stop.is_set():
            executor.spin_once(POLL)
    finally:
        node.destroy_node()  # first, since it may still have answers to send
        executor.shutdown()


class _ToRos(logging.Handler):
    """The engine logs through Python; a robot's engineer reads /rosout."""

    def __init__(self, logger: "rclpy.impl.rcutils_logger.RcutilsLogger") -> None:
        super().__init__()
        self.logger = logger

    def emit(self, record: logging.LogRecord) -> None:
        # rclpy ties a severity to each line of code that logs, so each needs its own.
        if record.levelno >= logging.ERROR:
            self.logger.error(self.format(record))
        elif record.levelno >= logging.WARNING:
            self.logger.warning(self.format(record))
        else:
            self.logger.info(self.format(record))
