"""`eeg-edge clean`: a copy of a recording with its artifacts removed."""

import argparse
from collections import Counter
from pathlib import Path
from typing import Any

from edge.cli.file_options import FORMATS, Progress, add_file_options, show_notices, stated_by
from edge.files import open_recording


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("clean", help="remove blinks, muscle and heartbeat from a copy")
    parser.add_argument("source", metavar="IN", help=FORMATS)
    parser.add_argument("target", metavar="OUT", type=Path, help="ending in .edf or .bdf")
    add_file_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from edge.clean.cleaner import Stretch, clean

    labels: Counter[str] = Counter()
    left_alone: list[str] = []

    def report(stretch: Stretch) -> None:
        from_s, to_s = stretch.span
        progress.show(to_s / file.duration_s)
        if found := stretch.outcome.components:
            labels.update(found.labels)
        else:
            left_alone.append(f"{from_s:g}–{to_s:g} s is left as it was: {stretch.outcome.reason}.")

    with Progress(args.source) as progress:
        file = open_recording(args.source, stated_by(args))
        notices = clean(file, args.target, report)
    show_notices(args.source, [*file.notices, *left_alone, *notices])
    kinds = ", ".join(f"{n} {kind}" for kind, n in labels.most_common() if kind != "brain")
    removed = f"removed {kinds} of {labels.total()} components" if kinds else "nothing was removed"
    print(f"{args.target}: {removed}.")
