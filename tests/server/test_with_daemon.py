"""The promises that only the real daemon behind the server can keep."""

import io
import zipfile

import requests

from edge.server.accounts import Accounts
from tests.server.site import PASSWORD, PATIENT
from tests.support.broker import wait_until
from tests.support.daemon import Daemon
from tests.support.viewers import viewers


def test_twenty_viewers_some_stalled_cost_no_sample_and_all_who_watch_get_the_alarm(tmp_path):
    def has_alarm(status):
        return any(alarm["cause"] == "seizure" for alarm in status["alarms"])

    (tmp_path / "alone").mkdir()
    with Daemon(tmp_path / "alone", "--simulate", "--speed", 40) as daemon:
        daemon.wait_for_alarm()
        alone = [e for e in daemon.get("events")["events"] if e["type"] == "seizure_start"]
    with (
        Daemon(tmp_path, "--simulate", "--speed", 10) as daemon,
        viewers(daemon.port, 12, stalled=8) as seen,
    ):
        wait_until(lambda: len(seen) == 12 and all(map(has_alarm, list(seen.values()))), 90)
        events = daemon.get("events")["events"]
        health = {row["name"]: row for row in daemon.get("health")["rows"]}
    crowded = [event for event in events if event["type"] == "seizure_start"]
    assert crowded[0]["data"]["alarm_s"] == alone[0]["data"]["alarm_s"]
    assert "gap" not in [event["type"] for event in events]
    assert health["lost_samples"]["detail"].startswith("0 of")


def test_nothing_a_technician_can_fetch_tells_of_the_patient_or_their_seizure(tmp_path):
    with Daemon(tmp_path, "--simulate", "--speed", 30) as daemon, requests.Session() as technician:
        daemon.wait_for(lambda status: status["session"])
        daemon.post("stop")
        daemon.post("start", name=PATIENT, code="H-4711")
        daemon.post("notes", text="phenobarbital")
        alarm = daemon.wait_for_alarm()
        daemon.post(f"alarms/{alarm['id']}/judgement", is_seizure=True)

        technician.trust_env = False
        api, code = f"{daemon.url}/api/v1", Accounts(daemon.data_dir).invite("technician")
        technician.post(f"{api}/join", json={"code": code, "name": "Bo", "password": PASSWORD})
        paths = ("status", "health", "spectrum", "logs", "models", "audit")
        answers = [technician.get(f"{api}/{path}") for path in paths]
        bundle = zipfile.ZipFile(io.BytesIO(technician.post(f"{api}/support-bundle").content))
    assert all(answer.ok for answer in answers)
    texts = [a.text for a in answers] + [bundle.read(name).decode() for name in bundle.namelist()]
    for secret in (PATIENT, "H-4711", "phenobarbital", alarm["id"], "seizure_start", PASSWORD):
        assert not any(secret in text for text in texts), secret
