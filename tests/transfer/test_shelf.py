import pytest

from edge.errors import ConflictError, NotFoundError
from edge.jobs import Job
from edge.transfer.shelf import KEPT_S, MOST_ITEMS, Shelf


@pytest.fixture
def shelf(tmp_path):
    (tmp_path / "shelf/left-by-a-crash").mkdir(parents=True)
    shelf = Shelf(tmp_path / "shelf")
    assert not (tmp_path / "shelf").exists()
    yield shelf
    shelf.close()


def test_only_its_owner_gets_an_item(shelf):
    item = shelf.add("ann", "an export")
    assert shelf.get(item.id, "ann", is_export=True) is item
    for owner, is_export in (("bob", True), ("ann", False)):
        with pytest.raises(NotFoundError):
            shelf.get(item.id, owner, is_export)


@pytest.mark.parametrize(
    ("state", "idle_s", "kept"),
    [
        ("done", 60, True),
        ("done", KEPT_S, False),
        ("running", KEPT_S, True),
        ("cancelled", 0, False),
    ],
)
def test_an_export_is_kept_only_while_it_is_of_use(shelf, state, idle_s, kept):
    item = shelf.add("ann", "an export")
    item.job, item.used_s = Job("", {}, state=state), item.used_s - idle_s
    shelf.sweep()
    assert item.folder.exists() == kept


def test_a_full_shelf_gives_up_only_what_is_idle(shelf):
    items = [shelf.add("ann") for _ in range(MOST_ITEMS)]
    with pytest.raises(ConflictError):
        shelf.add("ann")
    items[3].receiving = False
    shelf.add("ann")
    assert [k for k, item in enumerate(items) if not item.folder.exists()] == [3]
