"""Imports OpenCV, and says how to mend the one common reason why that fails."""

try:
    import cv2  # noqa: F401
except ImportError as error:
    if "libGL" not in str(error) and "libgthread" not in str(error):
        raise
    raise ImportError(
        f"OpenCV needs a desktop library that this machine lacks ({error}). Swap in the headless "
        "build: pip uninstall -y opencv-contrib-python && "
        "pip install --force-reinstall --no-deps opencv-contrib-python-headless"
    ) from None
