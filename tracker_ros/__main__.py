"""`python -m tracker_ros` runs the node."""

import sys

from tracker_ros.main import main

sys.exit(main())
