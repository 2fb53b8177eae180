"""Links that other features put on the list of recordings and on a recording's page."""

from dataclasses import dataclass

from flask import Blueprint, current_app

KEY = "review_tools"


@dataclass(frozen=True)
class Tool:
    """On a recording's page the link gains `?id=…&from_s=…&to_s=…`: the stretch in view."""

    label: str
    path: str
    place: str = "recording"  # or "list"


def add_tool(routes: Blueprint, tool: Tool) -> None:
    """The link appears in whichever app registers these routes."""
    routes.record_once(lambda setup: setup.app.extensions.setdefault(KEY, []).append(tool))


def tools(place: str) -> list[Tool]:
    found = [tool for tool in current_app.extensions.get(KEY, []) if tool.place == place]
    return sorted(found, key=lambda tool: tool.label)
