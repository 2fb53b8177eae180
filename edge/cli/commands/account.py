"""`eeg-edge account`: who may log in. Being able to run it proves access to the device."""

import argparse
import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from edge.cli.options import add_config_options, load_config
from edge.config import Config
from edge.errors import EdgeError

if TYPE_CHECKING:
    from edge.server.accounts import Accounts
    from edge.server.audit import AuditLog


def add_parser(subparsers: Any) -> None:
    parser = subparsers.add_parser("account", help="manage who may log in to the pages")
    actions = parser.add_subparsers(required=True, metavar="ACTION", dest="action")
    invite = actions.add_parser("invite", help="print a one-time code for a new account")
    invite.add_argument("role", choices=("clinician", "technician"))
    reset = actions.add_parser("reset", help="void a password and print a code to set a new one")
    reset.add_argument("name")
    remove = actions.add_parser("remove", help="remove an account and end its logins")
    remove.add_argument("name")
    actions.add_parser("list", help="list the accounts")
    actions.add_parser("log", help="print who did what")
    for action in actions.choices.values():
        add_config_options(action)
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from edge.server.accounts import Accounts
    from edge.server.audit import AuditLog

    config = load_config(args)
    # A code stored in any other folder than the daemon's would look fine and never work.
    if not config.data_dir.is_dir():
        raise EdgeError(
            f"The data directory {config.data_dir} does not exist. Start the appliance once, "
            "or name its directory with --data-dir."
        )
    with _as_owner_of(config.data_dir):
        code = _act(args, Accounts(config.data_dir), AuditLog(config.data_dir))
    if code:
        _explain(code, config)


@contextmanager
def _as_owner_of(folder: Path) -> Iterator[None]:
    """What is written under sudo must stay open to the daemon's own user."""
    if os.geteuid() != 0:
        yield
        return
    owner, group = folder.stat(), os.getegid()
    os.setegid(owner.st_gid)
    os.seteuid(owner.st_uid)
    try:
        yield
    finally:
        os.seteuid(0)
        os.setegid(group)


def _act(args: argparse.Namespace, accounts: "Accounts", audit: "AuditLog") -> str | None:
    code = None
    if args.action == "invite":
        code = accounts.invite(args.role)
        audit.record("device", "made a one-time code", args.role)
    elif args.action == "reset":
        code = accounts.reset(args.name)
        audit.record("device", "reset a password", args.name)
    elif args.action == "remove":
        accounts.remove(args.name)
        audit.record("device", "removed an account", args.name)
        print(f"Removed {args.name}.")
        if not accounts.in_use():
            print("No account is left. Pages served on loopback only now need no login.")
    elif args.action == "list":
        if accounts.fault:
            raise EdgeError(accounts.fault)
        rows = [f"{account.role:<11} {account.name}" for account in accounts.all()]
        print("\n".join(rows) or "No accounts. Make one with `eeg-edge account invite clinician`.")
    else:
        for entry in audit.entries():
            print(*(entry[key] for key in ("time", "by", "address", "action", "detail")), sep="\t")
    return code


def _explain(code: str, config: Config) -> None:
    from edge.server.accounts import CODE_HOURS
    from edge.server.certificate import fingerprint, own_certificate_path

    print(code)
    print(f"Type this code on the page /join. It is good once, within {CODE_HOURS} hours.")
    print(f"It is for the pages served from {config.data_dir}.")
    try:
        known = fingerprint(config.server.certificate or own_certificate_path(config.data_dir))
    except (OSError, ValueError):
        return  # HTTPS has not been used here
    print(f"The browser should show this SHA-256 fingerprint for the certificate:\n{known}")
