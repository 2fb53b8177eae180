"""Holds MQTT messages to the schemas that the manual publishes."""

import functools
import json
from pathlib import Path

from jsonschema import Draft202012Validator

from edge.mqtt.topics import MAX_MESSAGE_BYTES

SCHEMAS = Path(__file__).resolve().parents[2] / "docs" / "schemas"


@functools.cache
def validator(kind):
    schema = json.loads((SCHEMAS / f"{kind}.schema.json").read_text())
    Draft202012Validator.check_schema(schema)
    return Draft202012Validator(schema)


def check_messages(messages):
    """Returns the kinds that were seen, so that a test can tell that it checked something."""
    for message in list(messages):
        assert len(message.payload) <= MAX_MESSAGE_BYTES
        validator(message.kind).validate(message.json)
    return {message.kind for message in list(messages)}
