import pytest

from edge.errors import ConflictError, EdgeError, NotFoundError
from edge.server import limits
from edge.server.viewers import Viewers
from tests.server.site import STATUS


@pytest.mark.parametrize(
    ("path", "sent", "method", "arguments"),
    [
        ("start", {"name": "Amara"}, "start", ({"name": "Amara"},)),
        ("alarms/a1/acknowledge", {}, "acknowledge", ("a1",)),
        ("alarms/a1/judgement", {"is_seizure": False}, "judge", ("a1", False)),
        ("silence", {"duration_s": 120}, "silence", (120,)),
        ("notes", {}, "note", ("",)),
        ("clock", {"unix_s": 1.9e9}, "set_clock", (1.9e9,)),
        ("selftest", {}, "selftest", (False,)),
        ("impedance", {"interrupt": True}, "impedance", (True,)),
        ("calibration", {"resistor_kohm": 47, "channel": 2}, "calibrate", (47, 2, False)),
        ("models/neonate/restore", {}, "restore_model", ("neonate",)),
    ],
)
def test_a_command_reaches_the_appliance_and_the_audit_log(local, path, sent, method, arguments):
    client = local.visitor()
    assert client.post(f"/api/v1/{path}", json=sent).status_code == 200
    assert local.calls() == [(method, (*arguments, "local"), {})]
    [entry] = client.get("/api/v1/audit").json["entries"]
    assert (entry["by"], entry["time"]) == ("local", STATUS["time"])


@pytest.mark.parametrize(
    ("path", "text"),
    [
        ("notes", "{"),
        ("notes", "[]"),
        ("notes", "[" * 5000),
        ("notes", b"\xff\xfe\x00"),
        ("notes", '{"text": "\\ud800"}'),
        ("notes", '{"text": 5}'),
        ("notes", '{"txet": "fed"}'),
        ("notes", '{"text": "%s"}' % ("a" * (limits.NOTE_CHARACTERS + 1))),
        ("silence", "{}"),
        ("silence", '{"duration_s": NaN}'),
        ("silence", '{"duration_s": true}'),
        ("silence", '{"duration_s": -1}'),
        ("silence", '{"duration_s": 601}'),
        ("start", '{"gestational_weeks": 1e999}'),
        ("alarms/a/judgement", '{"is_seizure": "false"}'),
        ("settings", "{}"),
        ("selftest", '{"interrupt": "no"}'),
        ("calibration", '{"resistor_kohm": 47, "channel": 1.5}'),
        ("login", '{"name": null}'),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_bad_body_is_refused_in_one_line(local, path, text):
    answer = local.visitor().post(f"/api/v1/{path}", data=text, content_type="application/json")
    assert answer.status_code == 400
    assert len(answer.json["error"].splitlines()) == 1
    assert local.calls() == []


@pytest.mark.parametrize(
    "query", ["live?after=-1", "live?after=²", "live?low_hz=2", "live?notch=x", "trend?after_s=1.5"]
)
def test_a_bad_query_is_refused(local, query):
    assert local.visitor().get(f"/api/v1/{query}").status_code == 400


def test_filters_are_passed_on(local):
    local.visitor().get("/api/v1/live?after=7&low_hz=0.5&high_hz=70&notch=1")
    local.visitor().get("/api/v1/live")
    assert [call.args for call in local.calls()] == [(7, 0.5, 70, True), (None, None, None, False)]


@pytest.mark.parametrize(
    ("kind", "status"), [(EdgeError, 400), (NotFoundError, 404), (ConflictError, 409)]
)
def test_a_refusal_keeps_its_words_and_is_not_logged_as_done(local, kind, status):
    local.bedside.stop.side_effect = kind("Cause. Cure.")
    answer = local.visitor().post("/api/v1/stop")
    assert (answer.status_code, answer.json) == (status, {"error": "Cause. Cure."})
    assert local.visitor().get("/api/v1/audit").json == {"entries": []}


def test_a_bug_goes_to_the_log_and_not_to_the_viewer(local, caplog):
    local.bedside.stop.side_effect = KeyError("inner detail")
    answer = local.visitor().post("/api/v1/stop")
    assert answer.status_code == 500
    assert "inner detail" not in answer.text
    assert "inner detail" in caplog.text


def test_only_a_test_that_waits_for_leave_says_that_it_would_interrupt(local):
    def would_interrupt(**sent):
        return local.visitor().post("/api/v1/selftest", json=sent).json["would_interrupt"]

    local.workshop.selftest.side_effect = ConflictError("Not now.")
    assert would_interrupt()
    assert not would_interrupt(interrupt=True)
    local.bedside.status.return_value = {**STATUS, "session": None}
    assert not would_interrupt()


def test_a_viewer_past_the_limit_loses_the_traces_but_not_the_alarm(local, monkeypatch):
    monkeypatch.setattr(limits, "STALL_S", 1000)
    client = local.visitor()
    for viewer in range(limits.TRACE_VIEWERS):
        assert client.get(f"/api/v1/live?viewer={viewer}").json["traces"] is not None
    assert client.get("/api/v1/live?viewer=late").json == {"status": STATUS, "traces": None}
    assert client.get("/api/v1/live?viewer=0").json["traces"] is not None


def test_a_viewer_that_left_frees_its_place():
    now_s = [0]
    viewers = Viewers(lambda: now_s[0])
    assert all(viewers.admit(str(n)) for n in range(limits.TRACE_VIEWERS))
    assert not viewers.admit("late")
    now_s[0] = limits.STALL_S
    assert viewers.admit("late")


def test_a_crowd_that_asks_for_all_at_once_gets_the_newest_samples_in_their_place():
    now_s = [0]
    viewers = Viewers(lambda: now_s[0])
    whole = {"rate_hz": 250, "start": 100, "uv": [list(range(100, 7600)), None]}
    answers = [viewers.ration(whole) for _ in range(3)]
    assert answers[:2] == [whole, whole]
    assert answers[2] == {"rate_hz": 250, "start": 7350, "uv": [list(range(7350, 7600)), None]}
    now_s[0] = 1
    assert viewers.ration(whole) == whole
