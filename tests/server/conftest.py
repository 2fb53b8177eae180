import pytest

from edge.server import accounts
from tests.server.site import Site


@pytest.fixture(autouse=True)
def quick_hashes(monkeypatch):
    monkeypatch.setattr(accounts, "HASH_METHOD", "scrypt:1024:1:1")


@pytest.fixture
def local(tmp_path):
    """On loopback, with no account."""
    return Site(tmp_path)


@pytest.fixture
def site(tmp_path):
    """Guarded as on a network."""
    return Site(tmp_path, trust_loopback=False)
