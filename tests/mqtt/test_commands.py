import json
import time

import pytest

from edge.mqtt.commands import TOKEN_LIFE_S, Commands, acknowledgement
from tests.support.bedside import FakeBedside
from tests.support.schemas import validator

TOPIC = "eeg-edge/cot-1/command"


class Desk:
    def __init__(self):
        self.now_s, self.done = 0.0, []
        self.commands = Commands(lambda *what: self.done.append(what), lambda: self.now_s)
        self.command = acknowledgement("a1", "nurse", self.commands.new_token())

    def send(self, **changes):
        self.commands.receive(json.dumps({**self.command, **changes}).encode(), retained=False)
        return self.done


def test_a_command_matches_its_schema_and_names_who_acted():
    desk = Desk()
    validator("command").validate(desk.command)
    assert desk.send() == [("a1", "nurse (remote)")]


def test_a_token_expires():
    desk = Desk()
    desk.now_s = TOKEN_LIFE_S + 1
    desk.commands.new_token()
    assert desk.send() == []


def test_a_token_from_before_a_restart_is_void():
    assert Desk().send(token=Desk().command["token"]) == []


@pytest.mark.parametrize(
    "changes",
    [
        {"v": 2}, {"v": True}, {"type": "stop"}, {"alarm": 1}, {"alarm": ["a1"]}, {"by": ""},
        {"by": " "}, {"by": "a\nb"}, {"by": "x" * 65}, {"by": "\ud800"}, {"token": None},
        {"token": "é"}, {"extra": 1},
    ],
    ids=ascii,
)  # fmt: skip
def test_a_command_with_a_wrong_field_does_nothing(changes):
    assert Desk().send(**changes) == []


def test_junk_does_nothing_and_does_not_flood_the_log(caplog):
    desk = Desk()
    for payload in (b"", b"\xff", b"null", b"[]", b'"a"', b"{}", b"[" * 500, b" " * 600):
        desk.commands.receive(payload, retained=False)
    assert desk.done == []
    assert len(caplog.records) == 1


def test_remote_acknowledgement_is_off_by_default(tmp_path, broker, heard):
    with FakeBedside(tmp_path, broker.port) as bed:
        alarm = bed.seizure()
        heard.wait_for("event")
        bed.tick()
        assert "token" not in heard.wait_for("trend")
        heard.publish(TOPIC, acknowledgement(alarm.id, "nurse", "token"))
    assert bed.acknowledged == []


def test_only_a_fresh_unretained_command_acts_even_in_1970(tmp_path, broker, heard, monkeypatch):
    bed = FakeBedside(tmp_path, broker.port, remote_acknowledge=True)
    alarm = bed.seizure()
    heard.publish(TOPIC, acknowledgement(alarm.id, "left on the broker", "token"), retain=True)
    with bed:
        heard.wait_for("event")
        bed.tick()
        token = heard.wait_for("trend")["token"]
        monkeypatch.setattr(time, "time", lambda: 5.0)
        heard.publish(TOPIC, acknowledgement(alarm.id, "retained", token), retain=True)
        heard.publish(TOPIC, acknowledgement(alarm.id, "stale", "old-token"))
        heard.publish(TOPIC, acknowledgement("unknown", "mistaken", token))
        heard.publish(TOPIC, b"x" * 1_000_000)
        heard.publish(TOPIC, acknowledgement(alarm.id, "nurse", token))
        heard.wait_for("event", type="acknowledge")
    assert bed.acknowledged == [(alarm.id, "nurse (remote)")]
    assert heard.wait_for("status", offline="stopped")["alarms"][0]["acknowledged"]
    assert not heard.of("status", offline="connection_lost")
