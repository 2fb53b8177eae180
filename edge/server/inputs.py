"""Reads a request's values, refusing in one line what has the wrong type or size."""

import json
from typing import Any

from flask import request

from edge.errors import EdgeError


def _refuse_constant(name: str) -> None:
    raise ValueError(name)


def body(*known: str) -> dict[str, Any]:
    """The JSON object sent, which may hold only the `known` keys. No body counts as `{}`."""
    try:
        content = json.loads(request.get_data() or b"{}", parse_constant=_refuse_constant)
        json.dumps(content, ensure_ascii=False, allow_nan=False).encode()  # lone surrogates, 1e999
    except (ValueError, RecursionError):
        content = None
    if not isinstance(content, dict):
        raise EdgeError('The request is not a JSON object. Send one, such as {"key": "value"}.')
    return only(content, *known)


def only(content: dict[str, Any], *known: str) -> dict[str, Any]:
    for key in content:
        if key not in known:
            cure = f"Use {', '.join(known)}." if known else "Send none."
            raise EdgeError(f"The key {key[:40]!r} is unknown here. {cure}")
    return content


def text(content: dict[str, Any], key: str, longest: int = 200, default: str | None = None) -> str:
    value = content.get(key, default)
    if not isinstance(value, str):
        raise EdgeError(f"{key} is missing or is not text. Send it as a string.")
    if len(value) > longest:
        raise EdgeError(f"{key} has {len(value)} characters. Shorten it to {longest}.")
    return value


def number(content: dict[str, Any], key: str, low: float, high: float) -> float:
    value = content.get(key)
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise EdgeError(f"{key} is missing or out of range. Send a number from {low} to {high}.")
    return value


def flag(content: dict[str, Any], key: str, default: bool | None = None) -> bool:
    value = content.get(key, default)
    if not isinstance(value, bool):
        raise EdgeError(f"{key} is missing or of the wrong type. Send true or false.")
    return value


def query_count(key: str) -> int | None:
    value = request.args.get(key)
    if value is None:
        return None
    if not (value.isascii() and value.isdigit() and len(value) <= 15):
        raise EdgeError(f"{key} is not a count. Send a whole number from 0 up.")
    return int(value)


def query_choice(key: str, choices: tuple[float, ...]) -> float | None:
    value = request.args.get(key)
    by_text = {f"{choice:g}": choice for choice in choices}
    if value is not None and value not in by_text:
        raise EdgeError(f"{key} is not on offer. Leave it out, or use {', '.join(by_text)}.")
    return None if value is None else by_text[value]
