"""The `keepsight` command: tracking files, the demo, evaluation and the plugin list."""
