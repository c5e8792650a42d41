"""Each command's arguments.

A command imports its work only when it runs, so that `keepsight --help` starts at once.
"""
