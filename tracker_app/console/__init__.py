"""The command's process and terminal: logging, signals, progress bars and tables."""
