"""`eeg-edge analyze`: find the seizures in files."""

import argparse
import json
from typing import Any

from edge.cli import complain
from edge.cli.file_options import FORMATS, Progress, add_file_options, show_notices, stated_by
from edge.cli.options import add_channels_option, add_config_options, load_config
from edge.detect.profiles import PROFILES, SENSITIVITIES
from edge.errors import EdgeError


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("analyze", help="find the seizures in recordings")
    parser.add_argument("files", nargs="+", metavar="FILE", help=FORMATS)
    parser.add_argument("--profile", choices=PROFILES, help="default: neonate")
    parser.add_argument("--sensitivity", choices=SENSITIVITIES, help="default: standard")
    add_channels_option(parser)
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each file")
    add_file_options(parser)
    add_config_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edge.analysis import analyze
    from edge.detect import load_detector

    config = load_config(args)
    profile = args.profile or config.monitor.profile
    sensitivity = args.sensitivity or config.monitor.sensitivity
    detector = load_detector(profile, config.models_dir)
    stated = stated_by(args)
    failed = False
    for path in args.files:
        try:
            with Progress(path) as progress:
                result = analyze(
                    path, profile, detector, sensitivity, args.channels, progress.show, None, stated
                )
        except EdgeError as error:
            # One bad file must not cost the others their result.
            complain(error)
            failed = True
        else:
            show_notices(path, result["notices"])
            print(json.dumps(result) if args.json else _in_words(result), flush=True)
    return int(failed)


def _in_words(result: dict[str, Any]) -> str:
    judged_s = sum(value is not None for value in result["probability"])
    seizures = result["seizures"]
    if seizures:
        finding = f"{len(seizures)} seizure{'s' * (len(seizures) > 1)}"
    else:
        finding = "no seizure found" if judged_s else "cannot tell"
    source = " (simulated or replayed)" if result["simulated"] else ""
    lines = [
        f"{result['file']}{source}: {finding}; {judged_s} of {result['duration_s']:g} s scored"
    ]
    for seizure in seizures:
        onset, offset, alarm = (_clock(seizure[key]) for key in ("onset_s", "offset_s", "alarm_s"))
        lines.append(f"  {onset} to {offset}, alarm at {alarm}: {', '.join(seizure['channels'])}")
    blind_s: dict[str, int] = {}
    for span in result["cannot_tell"]:
        blind_s[span["reason"]] = blind_s.get(span["reason"], 0) + span["to_s"] - span["from_s"]
    lines += [f"  cannot tell for {seconds} s: {reason}" for reason, seconds in blind_s.items()]
    if result["not_formed"]:
        lines.append(f"  cannot be formed from this file: {', '.join(result['not_formed'])}")
    masked = [
        f"{name} {seconds} s"
        for name, seconds in result["masked_s"].items()
        if seconds and name not in result["not_formed"]
    ]
    if masked:
        lines.append(f"  masked for poor signal: {', '.join(masked)}")
    return "\n".join(lines)


def _clock(seconds: float) -> str:
    return f"{int(seconds) // 3600}:{int(seconds) // 60 % 60:02}:{int(seconds) % 60:02}"
