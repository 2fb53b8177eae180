"""TLS, accounts and the access list, with the example configuration that we ship."""

import pytest

from edge.mqtt.commands import acknowledgement
from tests.support.bedside import FakeBedside, made_up_strip
from tests.support.broker import Broker, free_port, wait_until
from tests.support.secure_broker import Authority, SecureBroker, password_of


@pytest.fixture
def secure(tmp_path):
    with SecureBroker(tmp_path) as running:
        yield running


def fault_of(tmp_path, port, **settings):
    with FakeBedside(tmp_path, port, **settings) as bed:
        bed.seizure()
        wait_until(lambda: not bed.link.health()["detail"].startswith("Connect"))
        health = bed.link.health()
    assert not health["ok"]
    assert bed.log.delivered_seq == 0
    assert "\n" not in health["detail"]
    return health["detail"]


def test_a_password_over_tls_carries_alarms_out_and_a_command_back(tmp_path, secure):
    login = secure.login("cot-1")
    with (
        secure.subscriber() as ward,
        FakeBedside(tmp_path, secure.port, remote_acknowledge=True, **login) as bed,
    ):
        alarm = bed.seizure(made_up_strip())
        ward.wait_for("strip", alarm=alarm.id)
        bed.tick()
        command = acknowledgement(alarm.id, "nurse", ward.wait_for("trend")["token"])
        ward.publish("eeg-edge/cot-1/command", command)
        ward.wait_for("event", type="acknowledge")


def test_a_client_certificate_names_the_device(tmp_path, secure):
    keys = {"tls": True, "ca_file": secure.authority.ca_file, **secure.authority.issue("cot-1")}
    with secure.subscriber() as ward, FakeBedside(tmp_path, secure.certificate_port, **keys) as bed:
        ward.wait_for("event", id=bed.seizure().id)


def test_a_wrong_or_missing_password_is_named(tmp_path, secure):
    login = secure.login("cot-1")
    wrong = {**login, "password_file": secure.etc / "cot-2.password"}
    assert "Check mqtt.username, the password" in fault_of(tmp_path, secure.port, **wrong)
    nobody = {"tls": True, "ca_file": login["ca_file"]}
    assert "refused us" in fault_of(tmp_path, secure.port, **nobody)


@pytest.mark.parametrize("key", ["ca_file", "password_file"])
def test_a_missing_file_is_named(tmp_path, secure, key):
    login = {**secure.login("cot-1"), key: tmp_path / "gone"}
    assert f"Cannot read mqtt.{key}" in fault_of(tmp_path, secure.port, **login)


def test_a_missing_or_foreign_client_certificate_is_named(tmp_path, secure):
    keys = {"tls": True, "ca_file": secure.authority.ca_file}
    assert "client certificate" in fault_of(tmp_path, secure.certificate_port, **keys)
    keys |= Authority(tmp_path / "other").issue("cot-1")
    assert "client certificate" in fault_of(tmp_path, secure.certificate_port, **keys)


def test_a_broker_of_another_authority_is_not_trusted(tmp_path, secure):
    for ca_file in (Authority(tmp_path / "other").ca_file, None):
        login = {**secure.login("cot-1"), "ca_file": ca_file}
        assert "cannot be trusted" in fault_of(tmp_path, secure.port, **login)


@pytest.mark.parametrize(
    ("certificate", "words"),
    [
        ({"address": "127.0.0.2"}, "mismatch"),
        ({"from_day": -60}, "expired"),
        ({"from_day": 1}, "not yet valid"),
    ],
)
def test_a_certificate_for_another_name_or_time_is_not_trusted(tmp_path, certificate, words):
    with SecureBroker(tmp_path, **certificate) as secure:
        assert words in fault_of(tmp_path, secure.port, **secure.login("cot-1"))


def test_tls_that_does_not_suit_the_port_is_named(tmp_path, secure, broker):
    assert "mqtt.tls" in fault_of(tmp_path, secure.port)
    assert "TLS port" in fault_of(tmp_path, broker.port, tls=True)


def test_an_appliance_under_the_wrong_account_is_told_so_and_keeps_its_events(tmp_path, secure):
    with secure.subscriber() as ward:
        fault = fault_of(tmp_path, secure.port, device="cot-1", **secure.login("cot-2"))
        assert "Not authorized" in fault
        with FakeBedside(tmp_path, secure.port, **secure.login("cot-1")):
            ward.wait_for("event", type="seizure_start")
        assert len(ward.of("event")) == 1
        assert not ward.of("status", offline="connection_lost")


def test_an_appliance_can_neither_hear_nor_command_another(tmp_path, secure):
    with (
        secure.subscriber() as ward,
        secure.subscriber("cot-2") as neighbour,
        FakeBedside(tmp_path, secure.port, **secure.login("cot-1")) as bed,
    ):
        ward.wait_for("event", id=bed.seizure().id)
        neighbour.publish("eeg-edge/cot-1/command", {"from": "cot-2"})
        ward.publish("eeg-edge/cot-2/command", {"from": "ward"})
        neighbour.wait_for("command")
        ward.wait_for("command")
        assert [message.topic for message in neighbour.messages] == ["eeg-edge/cot-2/command"]
        assert ward.of("command") == [{"from": "ward"}]


def test_a_bridge_carries_a_clinic_to_the_region_through_an_outage(tmp_path, secure):
    port = free_port()
    bridge = (
        secure.example("bridge.conf")
        .replace("region.example.org:8883", secure.address)
        .replace("CHANGE-ME", password_of("clinic-north"))
    )
    with (
        Broker(tmp_path, f"listener {port} 127.0.0.1\nallow_anonymous true\n{bridge}", port),
        secure.subscriber() as ward,
        FakeBedside(tmp_path, port, "north-1", remote_acknowledge=True) as bed,
    ):
        ward.wait_for("status", device="north-1")
        secure.stop()
        alarm = bed.seizure(made_up_strip())
        wait_until(lambda: bed.link.health()["backlog"] == 0)
        secure.start()
        ward.wait_for("event", timeout_s=60, id=alarm.id)
        ward.wait_for("strip", alarm=alarm.id)
        bed.tick()
        command = acknowledgement(alarm.id, "nurse", ward.wait_for("trend")["token"])
        ward.publish("eeg-edge/north-1/command", {**command, "by": "retained"}, retain=True)
        ward.publish("eeg-edge/north-1/command", command)
        ward.wait_for("event", type="acknowledge")
        assert bed.acknowledged == [(alarm.id, "nurse (remote)")]
