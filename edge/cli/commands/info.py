"""`eeg-edge info`: what a file holds."""

import argparse
import json
from typing import Any


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("info", help="list a recording's channels and annotations")
    parser.add_argument("file", metavar="FILE", help="an EDF or BDF file")
    parser.add_argument("--json", action="store_true", help="print JSON")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from edge.files.edf import EdfFile

    file = EdfFile(args.file)
    annotations = file.annotations()
    if args.json:
        channels = [{"name": c.name, "rate_hz": c.rate_hz, "unit": c.unit} for c in file.channels]
        marks = [vars(annotation) for annotation in annotations]
        print(
            json.dumps({"duration_s": file.duration_s, "channels": channels, "annotations": marks})
        )
        return
    print(f"{args.file}: {file.duration_s:g} s, {len(file.channels)} channels")
    for channel in file.channels:
        print(
            f"  {_printable(channel.name):<18}{channel.rate_hz:>8g} Hz  {_printable(channel.unit)}"
        )
    print(f"{len(annotations)} annotations")
    for annotation in annotations:
        print(f"  {annotation.onset_s:>10.2f} s  {_printable(annotation.text)}")


def _printable(text: str) -> str:
    return "".join(letter if letter.isprintable() else " " for letter in text)
