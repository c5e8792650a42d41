"""Side-by-side runs with peers. Each benchmark runs as `python -m benchmarks.NAME`."""
