"""What a channel's label says about its electrodes."""

import re

COMMON_REFERENCE = "REF"
NEWER_NAMES = {"T7": "T3", "T8": "T4", "P7": "T5", "P8": "T6"}
REFERENCES = {"": COMMON_REFERENCE, "REF": COMMON_REFERENCE, "AVG": "AVG", "AV": "AVG"}
REFERENCES |= {name: name for name in ("AR", "CAR", "LE", "G1", "G2", "GND", "CS2", "A12")}
SITE = re.compile(r"(FP|AF|FC|FT|CP|TP|PO|[FCTPOAMI])(Z|[1-9]|10)")
TRIGGER = re.compile(
    r"(DIG )?(D?TRIG(GER)?|STATUS|STI(M|MULUS)?|MARKERS?|EVENTS?)(?![A-Z]).*", re.I
)


def is_trigger(label: str) -> bool:
    """It carries codes, not a voltage."""
    return bool(TRIGGER.fullmatch(label))


def electrodes_of(label: str) -> tuple[str, str] | None:
    """The channel is the first electrode minus the second. None if the label names no site."""
    text = re.sub(r"^(EEG|POL)[\s_:-]*", "", label.strip().upper())
    parts = [part.strip(" .") for part in re.split(r"\s*[-–:/_]\s*|\s+", text)]
    # Exporters number a repeated label, as in T8-P8-1.
    if len(parts) > 1 and parts[-1] in ("0", "1", "2"):
        parts.pop()
    if len(parts) > 2:
        return None
    first, second = [*parts, ""][:2]
    plus, minus = _site(first), _site(second) or REFERENCES.get(second)
    return (plus, minus) if plus and minus and plus != minus else None


def _site(text: str) -> str | None:
    # A zero for the letter O is a common slip.
    text = {"01": "O1", "02": "O2"}.get(text, NEWER_NAMES.get(text, text))
    return text.replace("FP", "Fp").replace("Z", "z") if SITE.fullmatch(text) else None
