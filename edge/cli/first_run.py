"""Tells `./build.sh run` what the options and the config file leave open.

Prints "plan", whether to simulate, and a free port for a private broker or "none".
"""

import socket
import sys

from edge.cli import complain, make_parser
from edge.cli.options import load_config
from edge.errors import EdgeError

USUAL_PORT = 18830


def _free_port() -> int:
    try:
        listener = socket.create_server(("127.0.0.1", USUAL_PORT))
    except OSError:
        listener = socket.create_server(("127.0.0.1", 0))
    with listener:
        return int(listener.getsockname()[1])


def main() -> None:
    args = make_parser().parse_args(["run", *sys.argv[1:]])
    try:
        config = load_config(args)
    except EdgeError as error:
        complain(error)
        sys.exit(1)
    has_source = args.simulate or {args.replay, args.board, config.board.name} != {None}
    has_broker = {args.mqtt, config.mqtt.host} != {None}
    print("plan", "no" if has_source else "yes", "none" if has_broker else _free_port())


if __name__ == "__main__":
    main()
