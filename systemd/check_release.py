"""Run by the installer with a new release's Python, before that release replaces the old one.

Prints the host and port of the page.
"""

import sys
from pathlib import Path

from edge.config import load
from edge.detect import load_detector
from edge.dsp import FilterBank, design
from edge.errors import EdgeError

try:
    config = load(Path(sys.argv[1]))
    FilterBank(design.detector_sos(), 1)
    load_detector(config.monitor.profile)
except EdgeError as error:
    sys.exit(str(error))
print(config.server.host, config.server.port)
