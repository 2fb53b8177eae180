"""Small files of secrets, shared between the daemon and the `account` command."""

import json
import os
import tempfile
from pathlib import Path
from typing import Any

from edge.errors import EdgeError

FORMAT = 1


def _inherit_owner(target: int | Path, folder: Path) -> None:
    # What `sudo eeg-edge account` writes must stay open to the daemon's own user.
    if os.geteuid() == 0:
        owner = folder.stat()
        os.chown(target, owner.st_uid, owner.st_gid, follow_symlinks=isinstance(target, int))


def make_folder(folder: Path) -> None:
    if not folder.is_dir():
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        _inherit_owner(folder, folder.parent)


def replace(path: Path, content: bytes) -> None:
    """After a power cut the file is the old one or the new one, never a part of either."""
    make_folder(path.parent)
    descriptor, draft = tempfile.mkstemp(dir=path.parent, prefix=f".{path.name}.")
    try:
        with os.fdopen(descriptor, "wb") as file:
            _inherit_owner(descriptor, path.parent)
            file.write(content)
            file.flush()
            os.fsync(descriptor)
        Path(draft).replace(path)
    finally:
        Path(draft).unlink(missing_ok=True)
    folder = os.open(path.parent, os.O_RDONLY)
    try:
        os.fsync(folder)
    finally:
        os.close(folder)


def append_lines(path: Path, lines: list[str]) -> None:
    make_folder(path.parent)
    descriptor = os.open(path, os.O_RDWR | os.O_APPEND | os.O_CREAT | os.O_NOFOLLOW, 0o600)
    with os.fdopen(descriptor, "ab") as file:
        size = os.fstat(descriptor).st_size
        if size == 0:
            _inherit_owner(descriptor, path.parent)
        elif os.pread(descriptor, 1, size - 1) != b"\n":
            file.write(b"\n")  # a line cut off by a power cut must not swallow the next
        file.write("".join(f"{line}\n" for line in lines).encode())
        file.flush()
        os.fsync(descriptor)


def write_json(path: Path, content: dict[str, Any]) -> None:
    replace(path, json.dumps({"format": FORMAT, **content}, indent=1).encode())


def check_format(path: Path, content: dict[str, Any]) -> None:
    if content["format"] > FORMAT:
        raise EdgeError(
            f"{path.name} has format {content['format']}, and this version reads up to {FORMAT}. "
            "Upgrade EEG Edge."
        )


def read_json(path: Path) -> dict[str, Any]:
    """Raises OSError, or ValueError, KeyError or TypeError for a damaged file."""
    content = json.loads(path.read_bytes())
    check_format(path, content)
    return content
