import re
from importlib.resources import files

import pytest

from edge.config import Config, MonitorSettings, load
from edge.errors import EdgeError

EXAMPLE = (files("edge") / "config.example.toml").read_text()
TEXT = 'data_dir = "données"\n[monitor]\nmains_hz = 60\n'


def loaded(tmp_path, content):
    path = tmp_path / "config.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load(path)


def test_the_example_shows_the_real_keys_and_defaults(tmp_path):
    assert loaded(tmp_path, EXAMPLE) == Config()
    everything = re.sub(r"(?m)^# (\w+ = )", r"\1", EXAMPLE)
    assert loaded(tmp_path, everything).storage.keep_days == 90
    defaults = re.sub(r"(?m)^.*(# example|_pin = ).*$", "", everything)
    assert loaded(tmp_path, defaults) == Config()


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_it_reads_as_editors_save_it_and_paths_start_beside_the_file(tmp_path, encoding, newline):
    config = loaded(tmp_path, TEXT.replace("\n", newline).encode(encoding))
    assert (config.data_dir, config.monitor) == (tmp_path / "données", MonitorSettings(mains_hz=60))


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("[monitor]\nmains = 50", "Did you mean monitor.mains_hz"),
        ("[monitor]\nmains_hz = 55", "monitor.mains_hz is 55. Choose from: 50, 60"),
        ('[monitor]\nmains_hz = "50"', "Give a whole number"),
        ("[server]\nport = true", "Give a whole number"),
        ('[monitor]\nsingle_channels = ["C3-P3"]', "monitor.single_channels"),
        ("monitor = 3", "is a section"),
        ("[storage]\nkeep_days = 0", "1 or more"),
        ("[storage]\nwarn_hours = nan", "Give a number"),
        ("[panel]\nled_pin = 26", "both BCM26"),
        ('device_name = "a/#"', "a/#"),
        ("profile = neonate", "line 1"),
        (TEXT.encode("latin-1"), "Save it as UTF-8"),
        ("#" * 200_000, "over 100 kB"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_mistake_is_named_with_its_file(tmp_path, content, words):
    with pytest.raises(EdgeError) as caught:
        loaded(tmp_path, content)
    assert words in str(caught.value) and "config.toml" in str(caught.value)
