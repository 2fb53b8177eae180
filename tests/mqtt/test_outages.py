"""Order and at-least-once, whatever breaks."""

import random
import time

from edge.mqtt import connection, link
from edge.mqtt.outbox import EVENTS_UNDER_WAY
from edge.store.database import Database
from edge.store.events import EventLog
from tests.support.bedside import FakeBedside, made_up_strip
from tests.support.broker import Broker, Subscriber, free_port, wait_until
from tests.support.relay import Relay


def first_arrivals(heard):
    return list(dict.fromkeys(event["seq"] for event in heard.of("event")))


def test_after_a_day_offline_the_live_alarm_leads_and_the_backlog_follows_in_order(
    tmp_path, broker, heard
):
    database = Database(":memory:")
    with Relay(broker.port) as relay:
        relay.swallow_up = True
        with FakeBedside(tmp_path, relay.port, log=EventLog(database)) as bed:
            past = []
            for minute in range(24 * 60):
                bed.tick(60)
                bed.append("movement", {"duration_s": 2})
                if minute % 120 == 0:
                    past.append(bed.seizure(made_up_strip(seed=minute)).id)
                    bed.state["alarms"] = []
            live = bed.seizure(made_up_strip())
            relay.swallow_up = False
            relay.cut()
            wait_until(lambda: len(heard.of("strip")) == len(past) + 1)
    database.close()

    assert first_arrivals(heard) == list(range(1, live.seq + 1))
    assert heard.messages[0].json["alarms"][0]["id"] == live.id
    assert [strip["alarm"] for strip in heard.of("strip")] == [live.id, *past]
    assert [message.kind for message in heard.messages].index("strip") <= 1 + EVENTS_UNDER_WAY
    assert not heard.of("trend"), "the day's trends are not sent late"


def test_on_a_slow_link_a_new_alarm_waits_for_one_old_strip_at_most(tmp_path, broker, heard):
    with Relay(broker.port) as relay:
        relay.up_bytes_per_s = 40_000
        bed = FakeBedside(tmp_path, relay.port)
        for seed in range(10):
            bed.seizure(made_up_strip(seed=seed))
        bed.state["alarms"] = []
        with bed:
            heard.wait_for("strip")
            live = bed.seizure(made_up_strip())
            bed.tick()
            before = len(heard.of("strip"))
            heard.wait_for("strip", alarm=live.id)
            relay.up_bytes_per_s = None
    # The one under way, and one that may have been sent but not yet heard.
    assert [strip["alarm"] for strip in heard.of("strip")].index(live.id) <= before + 2 < 10


def test_an_event_is_not_delivered_until_the_broker_acknowledges_it(tmp_path, broker, heard):
    with Relay(broker.port) as relay, FakeBedside(tmp_path, relay.port) as bed:
        heard.wait_for("status")
        relay.swallow_down = True
        for _ in range(25):
            bed.append("marker")
        heard.wait_for("event", seq=EVENTS_UNDER_WAY)
        assert bed.link.health()["backlog"] == 25
        assert len(heard.of("event")) == EVENTS_UNDER_WAY
        relay.swallow_down = False
        relay.cut()
        heard.wait_for("event", seq=25)
    assert [e["seq"] for e in heard.of("event")] == [*range(1, 11), *range(1, 26)]


def test_a_link_that_dies_without_a_word_is_noticed_and_replaced(
    tmp_path, broker, heard, monkeypatch
):
    monkeypatch.setattr(connection, "KEEPALIVE_S", 1)
    with Relay(broker.port) as relay, FakeBedside(tmp_path, relay.port) as bed:
        wait_until(lambda: bed.link.health()["ok"])
        relay.swallow_up = relay.swallow_down = True
        bed.seizure()
        wait_until(lambda: not bed.link.health()["ok"])
        relay.swallow_up = relay.swallow_down = False
        heard.wait_for("event", type="seizure_start")


def test_a_restart_between_an_alarm_and_its_strip_sends_the_strip(
    tmp_path, broker, heard, monkeypatch
):
    monkeypatch.setattr(link, "FLUSH_S", 0.1)
    monkeypatch.setattr(link, "GOODBYE_S", 0.1)
    with Relay(broker.port) as relay:
        relay.up_bytes_per_s = 3_000
        bed = FakeBedside(tmp_path, relay.port)
        bed.append("marker")
        alarm = bed.seizure(made_up_strip())
        bed.state["alarms"] = []
        with bed:
            heard.wait_for("event", id=alarm.id)
            wait_until(lambda: bed.log.delivered_seq == 1)
    assert not heard.of("strip")
    with FakeBedside(tmp_path, broker.port):
        heard.wait_for("strip", alarm=alarm.id)
    assert len(heard.of("event", type="marker")) == 1


def test_events_survive_restarts_of_either_side_and_cuts_at_random(tmp_path, broker, heard):
    chance = random.Random(5)
    with Relay(broker.port) as relay:
        for _ in range(4):
            with FakeBedside(tmp_path, relay.port) as bed:
                for mishap in chance.sample(["cut", "cut", "broker"], 3):
                    for _ in range(15):
                        bed.append("marker")
                    time.sleep(chance.uniform(0, 0.2))
                    if mishap == "cut":
                        relay.cut()
                    else:
                        broker.stop()
                        bed.append("marker")
                        broker.start()
    with FakeBedside(tmp_path, broker.port) as bed:
        heard.wait_for("event", seq=bed.log.last_seq)
    assert first_arrivals(heard) == list(range(1, 4 * 46 + 1))


def test_a_broker_that_lost_its_memory_is_told_the_standing_alarm_again(tmp_path, broker, heard):
    with FakeBedside(tmp_path, broker.port) as bed:
        alarm = bed.seizure(made_up_strip())
        heard.wait_for("strip")
        wait_until(lambda: bed.link.health()["backlog"] == 0)
        broker.stop(kill=True)
        broker.start()
        with Subscriber(broker.port) as late:
            assert late.wait_for("status")["alarms"][0]["id"] == alarm.id
            late.wait_for("strip", alarm=alarm.id)


def test_a_strip_too_large_for_the_broker_costs_no_event(tmp_path):
    port = free_port()
    config = f"listener {port} 127.0.0.1\nallow_anonymous true\nmax_packet_size 4000\n"
    with Broker(tmp_path, config, port), Subscriber(port) as heard:  # noqa: SIM117
        with FakeBedside(tmp_path, port) as bed:
            bed.seizure(made_up_strip())
            wait_until(lambda: "strip: Packet too large" in bed.link.health()["detail"])
            bed.append("marker")
            heard.wait_for("event", type="marker")
            assert not heard.of("status", offline="connection_lost")
