"""The real daemon's messages, held to the schemas, and heard by a real ward."""

import numpy as np

from edge.mqtt import strips
from tests.support.broker import wait_until
from tests.support.daemon import Daemon
from tests.support.schemas import check_messages
from tests.support.ward import get, links, make_ward

CONFIG = 'device_name = "cot-1"\n[mqtt]\nremote_acknowledge = true\n'


def test_a_simulated_seizure_reaches_the_ward_with_its_strip_and_no_name(tmp_path, broker, heard):
    options = ["--simulate", "--speed", 10, "--mqtt", broker.address]
    with make_ward(tmp_path, broker) as ward, Daemon(tmp_path, *options, config=CONFIG) as daemon:
        if daemon.get("status")["session"]:
            daemon.post("stop")
        daemon.post("start", name="Private Name", code="Private-7")
        daemon.post("notes", text="Private note")
        alarm_id = daemon.wait_for_alarm()["id"]

        sent = strips.unpack(heard.wait_for("strip", alarm=alarm_id))
        stored = daemon.get(f"alarms/{alarm_id}")["strip"]
        np.testing.assert_allclose(sent["uv"], stored["uv"], atol=2)
        assert (sent["names"], sent["start_s"]) == (stored["names"], stored["start_s"])

        wait_until(
            lambda: any(bed["can_acknowledge"] for bed in get(ward.url, "attention")["beds"])
        )
        path = f"/api/v1/ward/beds/cot-1/alarms/{alarm_id}/acknowledge"
        wait_until(lambda: ward.app.test_client().post(path, json={}).status_code == 202)
        heard.wait_for("event", type="acknowledge")
        assert daemon.get(f"alarms/{alarm_id}")["acknowledged"]

        daemon.kill()
        wait_until(lambda: links(ward.url) == {"cot-1": "silent"})
        assert get(ward.url, "attention")["notices"] == []
        daemon.start()
        heard.wait_for("event", type="session_resume")
        wait_until(lambda: links(ward.url) == {"cot-1": "live"})
    heard.wait_for("status", offline="stopped")

    assert check_messages(heard.messages) == {"status", "event", "trend", "strip", "command"}
    assert not [message for message in heard.messages if b"Private" in message.payload]
    order = list(dict.fromkeys(event["seq"] for event in heard.of("event")))
    assert order == list(range(1, len(order) + 1))
