"""Decodes messages with the real cv_bridge: `/usr/bin/python3 cv_bridge_oracle.py IN OUT`.

It runs under the system's Python, since Debian's cv_bridge crashes on NumPy 2. IN is a pickled
list of (message fields, wanted encoding); OUT is an .npz of the pictures, in that order.
"""

import pickle
import sys
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from cv_bridge import CvBridge

bridge = CvBridge()
pictures = []
for fields, wanted in pickle.loads(Path(sys.argv[1]).read_bytes()):
    decode = bridge.compressed_imgmsg_to_cv2 if "format" in fields else bridge.imgmsg_to_cv2
    pictures.append(decode(SimpleNamespace(**fields), wanted))
np.savez(sys.argv[2], *pictures)
