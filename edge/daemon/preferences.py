"""The settings that can be changed from the page, kept across restarts."""

import json
from dataclasses import replace
from typing import Any

from edge.config import MonitorSettings
from edge.errors import EdgeError
from edge.store.database import Database

KEYS = ("profile", "mains_hz", "sensitivity")


class Preferences:
    """The later word wins: a change on the page, or a change to that key in the config file."""

    def __init__(
        self, database: Database, configured: MonitorSettings, profile: str | None
    ) -> None:
        self._database, self._configured = database, configured
        saved = json.loads(database.get("preferences") or "{}")
        self._changes = {
            key: entry for key, entry in saved.items() if entry["over"] == getattr(configured, key)
        }
        values = {key: entry["value"] for key, entry in self._changes.items()}
        if profile:
            values["profile"] = profile
        self.current = replace(configured, **values)

    def as_json(self) -> dict[str, Any]:
        return {key: getattr(self.current, key) for key in KEYS}

    def change(self, changes: dict[str, Any]) -> dict[str, Any]:
        """Returns what really changed."""
        if unknown := set(changes) - set(KEYS):
            raise EdgeError(f"{min(unknown)!r} is no setting. Choose from: {', '.join(KEYS)}.")
        before, self.current = self.current, replace(self.current, **changes)
        changed = {key: value for key, value in changes.items() if value != getattr(before, key)}
        for key, value in changed.items():
            self._changes[key] = {"value": value, "over": getattr(self._configured, key)}
        if changed:
            self._database.put("preferences", json.dumps(self._changes))
        return changed
