"""Programs run beside a test, with their output kept."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from pathlib import Path

ROOT = Path(__file__).parents[2]
PATIENCE = 45.0  # s; only a failing test waits this long, so it allows for a busy machine
POLL = 0.02  # s between looks at a condition
DDS_PROFILE = "FASTRTPS_DEFAULT_PROFILES_FILE"  # the tests' own is not handed on to a program


def node_command(parameters=None, arguments=()):
    settings = [f"{name}:={value}" for name, value in (parameters or {}).items()]
    flags = [word for setting in settings for word in ("-p", setting)]
    return [sys.executable, "-m", "tracker_ros", "--ros-args", *flags, *map(str, arguments)]


class Process:
    def __init__(self, command, environment=None):
        self._folder = tempfile.TemporaryDirectory()
        self._output = Path(self._folder.name) / "output"
        usual = {
            "ROS_LOG_DIR": self._folder.name,
            "ROS_PYTHON_CHECK_FIELDS": "1",  # refuses NumPy scalars in messages, as Humble does
            "PYTHONUNBUFFERED": "1",
        }
        inherited = {name: value for name, value in os.environ.items() if name != DDS_PROFILE}
        with self._output.open("wb") as output:
            self._child = subprocess.Popen(
                command,
                cwd=ROOT,
                env=inherited | usual | (environment or {}),
                stdin=subprocess.DEVNULL,
                stdout=output,
                stderr=subprocess.STDOUT,
            )
        self.pid = self._child.pid

    @property
    def log(self):
        return self._output.read_text(errors="replace")

    @property
    def running(self):
        return self._child.poll() is None

    def wait(self, condition, what="a condition", pause=time.sleep):
        """The first true value of `condition()`. Fails, with the log, if the program ends."""
        deadline = time.monotonic() + PATIENCE
        while True:
            running = self.running
            if value := condition():
                return value
            assert running, f"it ended while we waited for {what}:\n{self.log}"
            assert time.monotonic() < deadline, f"gave up waiting for {what}:\n{self.log}"
            pause(POLL)

    def exit_status(self, patience=PATIENCE):
        return self._child.wait(patience)

    def stop(self, how=signal.SIGINT):
        self._child.send_signal(how)
        return self.exit_status()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        try:
            self.stop()  # gently, so that DDS gives its shared memory back
        finally:
            self._child.kill()
            self._folder.cleanup()
