import errno
import json
import os
import stat
import time

import pytest

from edge.server import attempts, logins, private_file
from edge.server.accounts import WrongSecretError
from edge.server.audit import AuditLog
from tests.server.site import PASSWORD, PATIENT, Site, coming_from, log_in


def is_in(client):
    return client.get("/api/v1/status").status_code == 200


def join(site, code, name="Ada", password=PASSWORD):
    form = {"code": code, "name": name, "password": password}
    return site.visitor().post("/api/v1/join", json=form)


def actions(client):
    return [(row["by"], row["action"]) for row in client.get("/api/v1/audit").json["entries"]]


def fail_writes(monkeypatch, code):
    def refuse(*_, **__):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(private_file, "write_atomically", refuse)
    monkeypatch.setattr(private_file, "append_lines", refuse)


def test_the_first_account_needs_a_code_which_works_once(site):
    assert join(site, "").status_code == 403
    code = site.accounts.invite("technician")
    assert join(site, code.lower().replace("-", " ")).json == {"name": "Ada", "role": "technician"}
    assert join(site, code, "Bo").status_code == 403


def test_a_code_lapses_after_a_day(site, monkeypatch):
    code, later_s = site.accounts.invite("clinician"), time.time() + 24 * 3600 + 1
    monkeypatch.setattr(time, "time", lambda: later_s)
    assert join(site, code).status_code == 403


@pytest.mark.parametrize(
    ("name", "password"),
    [("Bo", "short"), ("", PASSWORD), ("<b>", PASSWORD), ("Local", PASSWORD), ("ADA ", PASSWORD)],
)
def test_a_poor_name_or_password_is_refused_and_does_not_spend_the_code(site, name, password):
    site.join("clinician", "Ada")
    code = site.accounts.invite("clinician")
    assert join(site, code, name, password).status_code == 400
    assert join(site, code, "नर्स सीता").status_code == 200


def test_no_secret_is_stored_as_it_is_or_open_to_other_users(site):
    token = site.join("clinician").get_cookie("eeg_edge_bedside").value
    code = site.accounts.invite("clinician")
    log_in(site.visitor(), PASSWORD, "clinician")  # typed into the wrong boxes
    files = list((site.data_dir / "access").iterdir())
    assert len(files) == 3
    for path in files:
        assert stat.S_IMODE(path.stat().st_mode) == 0o600
        for secret in (PASSWORD, token, code, code.replace("-", "")):
            assert secret not in path.read_text()


def test_a_wrong_name_and_a_wrong_password_look_alike(site):
    site.join("clinician", "Ada")
    answers = [log_in(site.visitor(), "Ada", "wrong"), log_in(site.visitor(), "Nobody")]
    assert {(a.status_code, a.text) for a in answers} == {(403, answers[0].text)}
    assert log_in(site.visitor(), " ada").status_code == 200


def test_guessing_locks_out_the_guesser_and_not_the_nurse(site):
    site.join("clinician", "Ada")
    guesser = coming_from("192.0.2.7")
    for _ in range(attempts.PER_NAME):
        assert log_in(site.visitor(), "Ada", "wrong", **guesser).status_code == 403
    assert log_in(site.visitor(), "Ada", **guesser).status_code == 429
    assert log_in(site.visitor(), "Ada", **coming_from("192.0.2.8")).status_code == 200


def test_guessing_codes_is_limited_too(site):
    codes = [join(site, "AAAA-AAAA-AAAA", f"n{k}").status_code for k in range(6)]
    assert codes == [403] * 5 + [429]


@pytest.mark.parametrize(
    ("limit", "source"),
    [
        (attempts.PER_ADDRESS, lambda k: ("192.0.2.7", f"name {k}")),
        (attempts.PER_NETWORK, lambda k: (f"192.0.2.{k}", "Ada")),
    ],
)
def test_changing_name_or_address_does_not_lift_the_limit_but_time_does(limit, source):
    now_s = [0]
    counter = attempts.Attempts(lambda: now_s[0])

    def guess(address, name):
        with pytest.raises(WrongSecretError), counter.attempt(address, name):
            raise WrongSecretError

    for k in range(limit):
        guess(*source(k))
    with pytest.raises(attempts.TooManyError, match="5 min"):
        guess(*source(limit))
    guess("127.0.0.1", "Ada")
    now_s[0] = attempts.WINDOW_S
    guess(*source(limit))


def test_a_login_survives_a_restart_and_a_logout_does_too(site):
    stays, leaves = site.join("clinician", "Ada"), site.join("clinician", "Bo")
    copy = site.visitor(cookie_of=leaves)
    leaves.post("/api/v1/logout")
    assert not is_in(copy)
    site.restart()
    assert is_in(site.visitor(cookie_of=stays))
    assert not is_in(site.visitor(cookie_of=copy))


def test_a_login_ends_by_lying_idle_and_not_by_a_step_of_the_clock(site, monkeypatch):
    site.join("clinician", "Ada")
    now_s, path = [0], site.data_dir / "logins.json"
    store = logins.Logins(path, site.accounts, lambda: now_s[0])
    token = store.begin(site.accounts.find("Ada"))
    monkeypatch.setattr(time, "time", lambda: 4e9)
    for _ in range(3):
        now_s[0] += logins.IDLE_S - 1
        assert store.account_of(token).name == "Ada"
    assert logins.Logins(path, site.accounts).account_of(token)
    now_s[0] += logins.IDLE_S + 1
    assert store.account_of(token) is None
    monkeypatch.setattr(time, "time", lambda: 4e9 + logins.IDLE_S + 1)
    assert logins.Logins(path, site.accounts).account_of(token) is None


def test_a_reset_ends_logins_and_the_old_password_and_keeps_the_role(site):
    client = site.join("technician", "Ada")
    site.join("clinician", "Bo")
    code = site.accounts.reset("ada")
    assert not is_in(client)
    assert log_in(site.visitor(), "Ada").status_code == 403
    assert join(site, code, "Bo").status_code == 400
    assert join(site, code, "ada", "another password").json == {"name": "Ada", "role": "technician"}


def test_a_removed_account_is_out_at_once_and_its_reset_code_is_void(site):
    client = site.join("clinician", "Ada")
    site.accounts.remove("Ada")
    assert not is_in(client)
    site.join("clinician", "Ada")
    assert not is_in(client)
    code = site.accounts.reset("Ada")
    site.accounts.remove("Ada")
    assert join(site, code).status_code == 403


def test_a_new_password_needs_the_old_one_and_ends_other_logins(site):
    here, there = site.join("clinician", "Ada"), site.visitor()
    log_in(there, "Ada")
    change = {"password": "wrong", "new_password": "another password"}
    assert here.post("/api/v1/password", json=change).status_code == 403
    assert here.post("/api/v1/password", json={**change, "password": PASSWORD}).status_code == 200
    assert (is_in(here), is_in(there)) == (True, False)
    assert log_in(there, "Ada", "another password").status_code == 200


def test_a_technician_can_invite_only_technicians(site):
    def invite(**sent):
        return technician.post("/api/v1/invitations", json=sent)

    technician = site.join("technician")
    assert invite(password="wrong").status_code == 403
    assert invite(password=PASSWORD, role="clinician").status_code == 400
    assert join(site, invite(password=PASSWORD).json["code"]).json["role"] == "technician"


@pytest.mark.parametrize("code", [errno.ENOSPC, errno.EROFS])
def test_a_failing_disk_does_not_lock_the_nurse_out_or_lose_the_log(site, monkeypatch, code):
    site.join("clinician", "Ada")
    with monkeypatch.context() as patch:
        fail_writes(patch, code)
        site.restart()
        nurse = site.visitor()
        assert log_in(nurse, "Ada").status_code == 200
        assert nurse.post("/api/v1/alarms/a/acknowledge").status_code == 200
        assert actions(nurse)[0] == ("Ada", "acknowledged an alarm")
        change = {"password": PASSWORD, "new_password": "another password"}
        assert "Nothing changed" in nurse.post("/api/v1/password", json=change).json["error"]
        assert is_in(nurse)
    nurse.post("/api/v1/stop")
    stored = [entry["action"] for entry in AuditLog(site.data_dir).entries()]
    assert stored[-3:] == ["logged in", "acknowledged an alarm", "stopped monitoring"]


@pytest.mark.parametrize(
    ("content", "words"),
    [("", "damaged"), ("[]", "damaged"), (json.dumps({"format": 2}), "Upgrade")],
)
def test_an_unreadable_store_keeps_the_door_shut_and_is_left_alone(tmp_path, content, words):
    path = tmp_path / "access" / "accounts.json"
    path.parent.mkdir()
    path.write_text(content)
    site = Site(tmp_path)
    assert not is_in(site.visitor())
    assert words in site.visitor().get("/login").text
    assert words in join(site, "AAAA").json["error"]
    assert path.read_text() == content


def test_damage_to_the_store_does_not_throw_out_those_who_are_in(site):
    nurse = site.join("clinician")
    assert is_in(nurse)
    (site.data_dir / "access" / "accounts.json").write_text("{")
    assert is_in(nurse)


def test_the_audit_log_says_who_did_what_and_holds_no_patient(site):
    nurse, technician = site.join("clinician", "Ada"), site.join("technician", "Bo")
    nurse.post("/api/v1/start", json={"name": PATIENT})
    path = site.data_dir / "access" / "audit.jsonl"
    with path.open("a") as file:
        file.write('{"format": 1, "ti')  # a power cut
    nurse.post("/api/v1/notes", json={"text": PATIENT})
    technician.post("/api/v1/support-bundle")
    assert actions(nurse)[:3] == [
        ("Bo", "exported a support bundle"),
        ("Ada", "wrote a note"),
        ("Ada", "started monitoring"),
    ]
    assert PATIENT not in path.read_text()
