"""`eeg-edge ward`: one page for many bedsides."""

import argparse
import logging
import signal
import threading
from dataclasses import replace
from typing import Any

from edge.cli.options import add_config_options, load_config
from edge.errors import EdgeError

# Not the appliance's own port, so that both can be tried on one machine.
PORT = 8081


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("ward", help="serve one page for many bedsides, fed by MQTT")
    parser.add_argument("--mqtt", metavar="HOST:PORT", help="the broker")
    parser.add_argument("--host", help="the address to listen on; 0.0.0.0 for the network")
    parser.add_argument(
        "--port", type=int, metavar="N", help=f"default: server.port of --config, else {PORT}"
    )
    add_config_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from edge.ward.service import Ward

    config = load_config(args)
    mqtt = config.mqtt if args.mqtt is None else config.mqtt.at(args.mqtt)
    if mqtt.username == config.device_name:
        raise EdgeError(
            f"The MQTT account {mqtt.username} is this appliance's own, and the ward would throw "
            "it off the broker. Give the ward a --config file with an account of its own."
        )
    port = config.server.port if args.config else PORT
    server = replace(
        config.server,
        host=args.host or config.server.host,
        port=port if args.port is None else args.port,
    )
    logging.basicConfig(level=logging.INFO, format="%(levelname)s: %(message)s")
    stopping = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stopping.set())
    with Ward(mqtt, server, config.data_dir) as ward:
        print(f"The ward page is at {ward.url}", flush=True)
        stopping.wait()
