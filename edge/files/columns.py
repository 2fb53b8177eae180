"""What the columns of an OpenBCI or CSV file mean."""

import re
import unicodedata
from dataclasses import dataclass, field

from edge.errors import EdgeError
from edge.files.labels import electrodes_of, is_trigger
from edge.files.recording import UV_PER_UNIT
from edge.files.stated import HIGHEST_RATE_HZ, QuestionError, Stated
from edge.files.table import OPENBCI, Table
from edge.files.text_lines import readable

TIME_UNITS_S = dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1.0)
TIME_UNITS_S |= dict.fromkeys(("ms", "msec", "millis", "milliseconds"), 1e-3)
TIME_UNITS_S |= dict.fromkeys(("us", "µs", "μs"), 1e-6) | {"ns": 1e-9}
KNOWN_UNITS = {*UV_PER_UNIT, *TIME_UNITS_S}
TIME = re.compile(r"(elapsed|unix|lsl)?[ _]?(t|times?|time[ _]?stamps?|date[ _]?time)", re.I)
COUNTER = re.compile(
    r"|#|n|no\.?|row|index|unnamed: 0|(sample|packet)s?[ _]?(index|no|number)?", re.I
)
NOTES = re.compile(r"annotations?|comments?|notes?|labels?", re.I)
RATE = re.compile(
    r"\b(?:sampl\w*[ _]?(?:rate|freq\w*)|fs|sfreq)\b[^\w]*(?:hz\W*)?(\d+(?:[.,]\d+)?)\s*(khz)?",
    re.I,
)
OPENBCI_CHANNELS = (4, 8, 16)


@dataclass
class Columns:
    format: str
    signals: dict[int, tuple[str, str]] = field(default_factory=dict)  # name and unit
    notes: list[int] = field(default_factory=list)
    time: int | None = None
    time_unit_s: float | None = None
    counter: int | None = None
    rate_hz: float | None = None
    notices: list[str] = field(default_factory=list)


def columns_of(table: Table, stated: Stated) -> Columns:
    is_openbci = any(OPENBCI.match(line) for _, line in table.above)
    columns = _openbci(table, stated) if is_openbci else _csv(table, stated)
    if not columns.signals:
        raise EdgeError(f"{table.path} has no column of samples. Choose the file with the EEG.")
    for _, line in table.above:
        if found := RATE.search(line):
            columns.rate_hz = float(found[1].replace(",", ".")) * (1000 if found[2] else 1)
            if not 1 <= columns.rate_hz <= HIGHEST_RATE_HZ:
                columns.rate_hz = None
    return columns


def _openbci(table: Table, stated: Stated) -> Columns:
    """A sample counter, EEG in µV, and in most versions an accelerometer and a time stamp."""
    columns = Columns("OpenBCI", counter=0)
    comments = " ".join(line for _, line in table.above)
    names = table.cells(table.above[-1][1])
    names = [] if "%" in names[0] else [name.lower() for name in names]
    if names and not any(name.startswith("exg") for name in names):
        names = []
    first_row = [table.number(cell) for cell in table.cells(table.sample[0][1])]
    if not names and len(table.sample) > 1 and all(value == 0 for value in first_row):
        # Files converted for version 5 have zeros where the columns' names belong.
        columns.notices.append(f"Line {table.sample.pop(0)[0]}, all zeros, is not a sample.")
        first_row = [table.number(cell) for cell in table.cells(table.sample[0][1])]
    times = [k for k in table.numeric if k < len(first_row) and (first_row[k] or 0) > 1e9]
    columns.time = times[-1] if times else None
    values = [k for k in table.numeric if k and k not in times and not table.is_clock(k)]
    if names:
        in_order = sorted(range(len(names)), key=lambda k: (len(names[k]), names[k]))
        eeg, motion = ([k for k in in_order if names[k].startswith(s)] for s in ("exg", "accel"))
        columns.counter = names.index("sample index") if "sample index" in names else None
        values = table.numeric
    else:
        count = _openbci_count(table, comments, len(values), stated)
        eeg = list(range(1, count + 1))
        has_motion = re.search("Accel|%Board", comments, re.I) and len(values) >= count + 3
        motion = values[count : count + 3] if has_motion else []
    if not set(eeg) <= set(values):
        raise EdgeError(
            f"{table.path} announces {len(eeg)} channels, but has numbers for fewer. "
            "Correct its header."
        )
    columns.signals = {k: (f"EXG Channel {number}", "uV") for number, k in enumerate(eeg)}
    columns.signals |= {k: (f"Accel {axis}", "g") for axis, k in zip("XYZ", motion, strict=False)}
    columns.signals |= {k: ("Marker", "") for k, name in enumerate(names) if is_trigger(name)}
    columns.notes = [k for k, name in enumerate(names) if NOTES.fullmatch(name)]
    return columns


def _openbci_count(table: Table, comments: str, n_values: int, stated: Stated) -> int:
    if found := re.search(r"Number of channels\s*=\s*([1-9]\d{0,2})\b", comments, re.I):
        return int(found[1])
    # The earliest versions leave it out, but the boards come in three sizes.
    for count in OPENBCI_CHANNELS:
        if n_values in (count, count + 3):
            return count
    if not stated.labels:
        raise QuestionError("labels", f"{table.path} does not say how many columns are EEG.")
    return len(stated.labels)


def _csv(table: Table, stated: Stated) -> Columns:
    columns = Columns("CSV")
    header = _header(table, columns)
    if not header:
        clocks = list(filter(table.is_clock, table.numeric))
        columns.time, columns.time_unit_s = (clocks[0], 1) if clocks else (None, None)
        columns.signals = {k: (f"Column {k + 1}", "") for k in table.numeric if k not in clocks}
        if 0 < len(stated.labels) < len(columns.signals):
            raise QuestionError(
                "labels",
                f"{table.path} has {len(columns.signals)} columns of numbers, but "
                f"{len(stated.labels)} were named.",
            )
        return columns
    left_out = []
    for k, (name, unit) in enumerate(header):
        if is_trigger(name):
            columns.signals[k] = (name, "")
        elif NOTES.fullmatch(name) and k not in table.numeric:
            columns.notes.append(k)
        elif k not in table.numeric and not (electrodes_of(name) and table.has_digits(k)):
            left_out += [name] if name else []
        elif TIME.fullmatch(name) or name.lower() in TIME_UNITS_S or table.is_clock(k):
            if columns.time is None:
                named_s = TIME_UNITS_S.get((unit or name).lower())
                columns.time, columns.time_unit_s = k, 1 if table.is_clock(k) else named_s
        elif COUNTER.fullmatch(name) and columns.counter is None and (name or k == 0):
            columns.counter = k
        else:
            columns.signals[k] = (name or f"Column {k + 1}", unit)
    if left_out:
        columns.notices.append(f"Left out, as mostly not numbers: {', '.join(left_out)[:200]}.")
    return columns


def _header(table: Table, columns: Columns) -> list[tuple[str, str]]:
    """Each column's name and unit, from the last lines above the numbers."""
    above = [(n, line) for n, line in table.above if not RATE.search(line)]
    above = [(n, line) for n, line in above if not re.fullmatch(r'"?sep=.?"?\W*', line, re.I)]
    rows = [(number, table.cells(re.sub(r"^[#%]+ +", "", line))) for number, line in above]
    if not rows:
        first = table.cells(table.sample[0][1])
        numbering = [[str(k + base) for k in range(len(first))] for base in (0, 1)]
        if len(first) > 2 and first in numbering and len(table.sample) > 1:
            columns.notices.append(f"Line {table.sample.pop(0)[0]} only numbers the columns.")
        return []
    number, names = rows.pop()
    names = [readable(table.path, name, number) for name in names]
    units: list[str] = []
    if rows and _are_units(names, rows[-1][1]):
        units, (number, names) = [name.strip("[]()") for name in names], rows.pop()
        names = [readable(table.path, name, number) for name in names]
    units += [""] * len(names)
    if len(names) <= table.numeric[-1]:
        if len(names) == 1 and len(table.numeric) == 2 and not rows:
            raise QuestionError(
                "decimal", f"{table.path}: line {number} names one column, but the rows have two."
            )
        if len(names) > 1:
            raise EdgeError(
                f"{table.path}: line {number} names {len(names)} columns, but the rows have "
                f"{table.numeric[-1] + 1}. Give each column a name."
            )
        rows.append((number, names))
        names = []
    if rows:
        columns.notices.append(f"The title, up to line {rows[-1][0]}, was skipped.")
    return [_name_and_unit(name, unit) for name, unit in zip(names, units, strict=False)]


def _are_units(cells: list[str], above: list[str]) -> bool:
    filled = list(filter(None, cells))
    if len(filled) > sum(map(bool, above)) or any(map(electrodes_of, filled)):
        return False
    is_bracketed = all(cell[0] + cell[-1] in ("[]", "()") for cell in filled)
    return is_bracketed or any(cell.strip("[]()").lower() in KNOWN_UNITS for cell in filled)


def _name_and_unit(text: str, unit: str) -> tuple[str, str]:
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    if (found := re.fullmatch(r"(.+?) ?[(\[] ?([^()\[\]]{1,12}?) ?[)\]]", text)) or (
        (found := re.fullmatch(r"(.+?)(?: in |[ _/,]+)(\w+)", text))
        and (found[2].lower() in KNOWN_UNITS)
    ):
        text, unit = found[1], found[2]
    return text, "uV" if UV_PER_UNIT.get(unit.lower()) == 1 else unit
