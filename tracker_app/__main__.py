"""Lets the command run as `python -m tracker_app`."""

import sys

from tracker_app.main import main

sys.exit(main())
