"""Chooses ONNX Runtime's execution providers, and never goes on without one of them."""

from collections.abc import Sequence

from tracker_core.plugin import PluginError

CPU = "CPUExecutionProvider"
FRIENDLY = {
    "cpu": CPU,
    "cuda": "CUDAExecutionProvider",
    "tensorrt": "TensorrtExecutionProvider",
    "openvino": "OpenVINOExecutionProvider",
}
PACKAGES = {
    FRIENDLY["cuda"]: "onnxruntime-gpu",
    FRIENDLY["tensorrt"]: "onnxruntime-gpu",
    FRIENDLY["openvino"]: "onnxruntime-openvino",
}


def chosen(names: str, available: Sequence[str]) -> list[str]:
    """ONNX Runtime's own names for a comma-separated list, in order."""
    known = FRIENDLY | {name.lower(): name for name in (*FRIENDLY.values(), *available)}
    asked = [name.strip() for name in names.split(",") if name.strip()]
    providers = list(dict.fromkeys(known.get(name.lower(), name) for name in asked)) or [CPU]
    for provider in providers:
        if provider not in available:
            advice = f"choose from {', '.join(FRIENDLY)}, or ONNX Runtime's own names"
            if provider in PACKAGES:
                advice = f"install {PACKAGES[provider]} in place of onnxruntime"
            raise PluginError(
                f"the provider {provider!r} is not available, only {', '.join(available)}: {advice}"
            )
    return providers


def check_started(asked: Sequence[str], started: Sequence[str]) -> None:
    """ONNX Runtime drops a provider whose libraries or device are missing, and takes the CPU."""
    for provider in asked:
        if provider not in started:
            advice = "check its driver and libraries"
            raise PluginError(f"the provider {provider!r} is installed but did not start: {advice}")
