from contextlib import ExitStack, closing

import pytest

from tests.device.shim.rig import Rig, build_shim


@pytest.fixture(scope="session")
def shim(tmp_path_factory):
    return build_shim(tmp_path_factory.mktemp("shim"))


@pytest.fixture
def rig_with(shim, tmp_path):
    """Makes the test's rig, and afterwards checks that no rule of the bus was broken."""
    rigs = []
    with ExitStack() as stack:

        def make(**options):
            rigs.append(stack.enter_context(closing(Rig(shim, tmp_path, **options))))
            return rigs[-1]

        yield make
    assert not [violation for rig in rigs for violation in rig.violations]
