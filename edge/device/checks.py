"""One line of a self-test, and the report that they make."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any


@dataclass(frozen=True)
class Check:
    name: str
    ok: bool | None  # None: it cannot be measured here, and `detail` says why
    detail: str


def report(checks: Sequence[Check], simulated: bool) -> dict[str, Any]:
    """What was not measured is listed apart, so that it is taken for neither pass nor failure."""
    measured = [check for check in checks if check.ok is not None]
    return {
        "ok": all(check.ok for check in measured),
        "simulated": simulated,
        "checks": [asdict(check) for check in measured],
        "not_measured": [
            {"name": check.name, "detail": check.detail} for check in checks if check.ok is None
        ],
    }
