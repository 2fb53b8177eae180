"""The `eeg-edge` command."""

import argparse
import importlib
import os
import pkgutil
import sys
from collections.abc import Sequence
from typing import NoReturn

from edge import __version__
from edge.cli import commands
from edge.errors import EdgeError


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"eeg-edge: {message}. See `{self.prog} --help`.\n")


def complain(error: Exception) -> None:
    print("eeg-edge:", " ".join(str(error).split()), file=sys.stderr)


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="eeg-edge", description="A bedside EEG seizure monitor.")
    parser.add_argument("--version", action="version", version=f"eeg-edge {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in pkgutil.iter_modules(commands.__path__):
        importlib.import_module(f"{commands.__name__}.{module.name}").add_parser(subparsers)
    return parser


def main(argv: Sequence[str] | None = None) -> int:
    # Our matrices are tiny: BLAS threads would only spin and take memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    args = make_parser().parse_args(argv)
    try:
        return args.run(args) or 0
    except EdgeError as error:
        complain(error)
        return 1
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        # The reader left, as `head` does. Python would complain again when it flushes.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
