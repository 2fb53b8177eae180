import sqlite3
from contextlib import closing

import pytest

from edge.errors import EdgeError
from edge.store import database as database_module
from edge.store.database import Database
from edge.store.events import EventLog


def test_events_come_back_whole_and_seq_rises_across_restarts(tmp_path):
    text = "'); DROP TABLE events; -- é"
    with closing(Database(tmp_path / "db")) as database:
        log = EventLog(database)
        first = log.append("note", {"a": 1}, session="s", private={"text": text}, strip={"uv": [1]})
        log.mark_delivered(first.seq)
    with closing(Database(tmp_path / "db")) as database:
        log = EventLog(database)
        second = log.append("marker", {})
        assert log.after(0, 10) == [first, second] and (first.seq, second.seq) == (1, 2)
        assert log.of_session("s") == [first] and log.delivered_seq == 1
        assert (log.strip(first.id), log.strip(second.id)) == ({"uv": [1]}, None)


def test_events_are_served_from_memory_and_saved_when_the_disk_is_back(tmp_path):
    folder, heard = tmp_path / "not yet", []
    with closing(Database(folder / "db")) as database:
        log = EventLog(database)
        log.listen(lambda event: 1 / 0)
        log.listen(heard.append)
        first = log.append("seizure_start", {}, strip={"uv": [2]})
        assert database.fault and heard == log.after(0, 10) == [first]
        assert log.strip(first.id) == {"uv": [2]}
        folder.mkdir()
        second = log.append("seizure_end", {})
        assert not database.fault
    with closing(Database(folder / "db")) as database:
        assert EventLog(database).after(0, 10) == [first, second]


def test_a_damaged_database_is_kept_aside(tmp_path):
    (tmp_path / "db").write_bytes(b"worn out" * 1000)
    with closing(Database(tmp_path / "db")) as database:
        EventLog(database).append("marker", {})
        assert not database.fault and database.set_aside.read_bytes() == b"worn out" * 1000


def test_a_database_of_a_later_release_is_refused_untouched(tmp_path):
    with closing(sqlite3.connect(tmp_path / "db")) as connection:
        connection.execute("PRAGMA user_version = 99")
    before = (tmp_path / "db").read_bytes()
    with pytest.raises(EdgeError, match="format version 99"):
        Database(tmp_path / "db")
    assert (tmp_path / "db").read_bytes() == before


def test_a_migration_keeps_what_was_stored(tmp_path, monkeypatch):
    with closing(Database(tmp_path / "db")) as database:
        event = EventLog(database).append("marker", {})
    later = [*database_module.MIGRATIONS, "ALTER TABLE events ADD COLUMN extra TEXT"]
    monkeypatch.setattr(database_module, "MIGRATIONS", later)
    with closing(Database(tmp_path / "db")) as database:
        assert EventLog(database).after(0, 10) == [event]
        assert database.read("PRAGMA user_version") == [(len(later),)]
