"""Opens an ONNX file on ONNX Runtime, and runs it."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from numpy.typing import NDArray

from tracker_core.plugin import PluginError
from tracker_plugins.models import extra
from tracker_plugins.models.providers import check_started

FATAL_ONLY = 4  # ONNX Runtime's log level: it would print each error as well as raise it


class Session:
    """Threads may share it."""

    def __init__(
        self, path: Path, name: str, providers: Sequence[str], arena: bool = False
    ) -> None:
        """An `arena` is faster, but grows with each new shape of input and gives nothing back."""
        runtime = extra.onnxruntime()
        options, self._quiet = runtime.SessionOptions(), runtime.RunOptions()
        options.log_severity_level = self._quiet.log_severity_level = FATAL_ONLY
        # The engine owns the threads, and the output must not depend on their number.
        options.intra_op_num_threads = options.inter_op_num_threads = 1
        options.add_session_config_entry("session.intra_op.allow_spinning", "0")
        options.add_session_config_entry("session.inter_op.allow_spinning", "0")
        options.enable_cpu_mem_arena = options.enable_mem_pattern = arena
        try:
            opened = runtime.InferenceSession(
                str(path), options, list(providers), enable_fallback=0
            )
        except Exception as error:  # ONNX Runtime's errors share no narrower base
            raise PluginError(f"ONNX Runtime cannot load {name}: {_cause(error)}") from error
        opened.disable_fallback()
        check_started(providers, opened.get_providers())
        self._name, self._opened, self.inputs = name, opened, opened.get_inputs()

    @property
    def metadata(self) -> dict[str, str]:
        return self._opened.get_modelmeta().custom_metadata_map

    def run(self, inputs: Mapping[str, NDArray[Any]], about: str) -> list[NDArray[Any]]:
        """`about` names the inputs in an error."""
        try:
            return self._opened.run(None, inputs, self._quiet)
        except Exception as error:  # as above
            raise PluginError(f"{self._name} failed on {about}: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    return " ".join(str(error).split(" : ", 3)[-1].split())  # less "[ONNXRuntimeError] : 7 : CODE"
