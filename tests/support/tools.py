"""Outside programs that a test needs."""

import os
import shutil

import pytest


def need(*tools):
    """Skips without them. CI has them, so there their absence fails."""
    if missing := [tool for tool in tools if not shutil.which(tool)]:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs {' and '.join(missing)}")
