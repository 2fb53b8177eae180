"""`eeg-edge evaluate`: score a detector against a labelled corpus."""

import argparse
import json
import sys
from pathlib import Path
from typing import Any

from edge.cli import complain
from edge.cli.options import add_channels_option, add_config_options, load_config
from edge.detect.profiles import PROFILES, SENSITIVITIES
from edge.errors import EdgeError

CAUTION = "Figures on people whom the model was trained on are too good; its card lists the sets."


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("evaluate", help="score a detector against labelled recordings")
    parser.add_argument("folders", nargs="+", type=Path, metavar="FOLDER")
    parser.add_argument("--profile", choices=PROFILES, help="default: that of --model, or neonate")
    parser.add_argument("--model", type=Path, metavar="FILE", help="default: the model in use")
    parser.add_argument("--sensitivity", choices=SENSITIVITIES, help="default: standard")
    add_channels_option(parser)
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each set")
    add_config_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edge.corpus import read_corpora
    from edge.corpus.evaluation import by_set, report, run_detector
    from edge.corpus.szcore import require_timescoring
    from edge.detect import load_detector, load_model_file

    require_timescoring()
    config = load_config(args)
    if args.model:
        detector = load_model_file(args.model, args.profile)
    else:
        detector = load_detector(args.profile or config.monitor.profile, config.models_dir)
    sensitivity = args.sensitivity or config.monitor.sensitivity
    recordings = [found for found in read_corpora(args.folders) if found.suits(detector.profile)]
    if not recordings:
        raise EdgeError(
            f"These recordings are not of patients for the profile {detector.profile}. "
            "Choose another with --profile."
        )
    outcomes, left_out = [], []
    for number, recording in enumerate(recordings, 1):
        if sys.stderr.isatty():
            print(f"File {number} of {len(recordings)}", end="\r", file=sys.stderr, flush=True)
        try:
            outcomes.append(run_detector(recording, detector, sensitivity, args.channels))
        except EdgeError as error:
            left_out.append((recording.set, error))
    if not outcomes:
        raise left_out[0][1]
    for name, first in dict(reversed(left_out)).items():
        count = sum(other == name for other, _ in left_out)
        complain(EdgeError(f"Left out {count} of the files of {name}. The first: {first}"))
    used = {"profile": detector.profile, "model": detector.name, "sensitivity": sensitivity}
    if not args.json:
        print(f"Model {detector.name}, {sensitivity} sensitivity. {CAUTION}")
    for name, members in by_set(outcomes).items():
        n_left_out = sum(other in name.split(" with ") for other, _ in left_out)
        line = {"set": name, **used, "left_out": n_left_out, **report(members)}
        print(json.dumps(line) if args.json else _in_words(line))
    return 0


def _in_words(line: dict[str, Any]) -> str:
    def shown(value: float | None) -> str:
        return "n/a" if value is None else f"{value:g}"

    def interval(key: str) -> str:
        bounds = line["intervals"][key]
        return f" (95 %: {bounds[0]:g} to {bounds[1]:g})" if bounds else ""

    szcore = ", ".join(f"{key.replace('_', ' ')} {shown(v)}" for key, v in line["szcore"].items())
    return (
        f"\n{line['set']}: {line['files']} files of {line['people']} people\n"
        f"  window AUC    {shown(line['window_auc'])}{interval('window_auc')}\n"
        f"  cannot tell   {line['cannot_tell']:.1%} of windows\n"
        f"  caught        {line['caught']} of {line['seizures']}{interval('caught_share')}\n"
        f"  median delay  {shown(line['median_delay_s'])} s\n"
        f"  false alarms  {line['false_alarms']} in {line['quiet_hours']:g} quiet hours; "
        f"in {line['alarmed_quiet_files']} of {line['quiet_files']} seizure-free files\n"
        f"  SzCORE        {szcore}"
    )
