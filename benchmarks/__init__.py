"""Side-by-side runs with peers. Each benchmark runs as `python -m benchmarks.NAME`."""

from tracker_app.console.process import set_up_process

# Here, so that it comes before NumPy and OpenCV load, in worker processes too.
set_up_process()
