"""`eeg-edge model`: see which models are in use, install one, or go back."""

import argparse
import json
from pathlib import Path
from typing import Any

from edge.cli.options import add_config_options, load_config
from edge.detect.profiles import PROFILES


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("model", help="list, install or withdraw detector models")
    action = parser.add_mutually_exclusive_group()
    action.add_argument("--install", type=Path, metavar="FILE", help="check a model and use it")
    action.add_argument("--restore", choices=PROFILES, help="go back to the profile's last model")
    parser.add_argument("--json", action="store_true", help="print a line of JSON for each profile")
    add_config_options(parser)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> int:
    from edge.detect.library import describe_models, install_model, read_model_file, restore_model

    models_dir = load_config(args).models_dir
    if args.install:
        entries = [install_model(read_model_file(args.install), models_dir)]
    elif args.restore:
        entries = [restore_model(args.restore, models_dir)]
    else:
        entries = describe_models(models_dir)
    for entry in entries:
        origin = "installed" if entry["installed"] else "shipped"
        words = f"{entry['profile']} ({origin}): {entry['name'] or entry['problem']}"
        print(json.dumps(entry) if args.json else words)
    if (args.install or args.restore) and not args.json:
        print("Restart a running appliance to use it.")
    return int(any(entry["problem"] for entry in entries))
