"""The full Helsinki set: eeg1.edf to eeg79.edf, with three experts' labels for every second."""

import csv
import re
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from edge.corpus.recording import NEWBORN, Recording, spans_of
from edge.errors import EdgeError

Votes = dict[int, NDArray[np.int_]]  # for each baby, how many experts marked each second


def read(folder: Path) -> Iterator[Recording]:
    """Two or three votes make a seizure; a second with one vote is left unscored."""
    paths = {
        int(match[1]): path
        for path in folder.iterdir()
        if (match := re.fullmatch(r"eeg(\d+)\.edf", path.name))
    }
    if not paths:
        return
    votes = _votes(folder)
    for baby, path in sorted(paths.items()):
        if baby not in votes:
            raise EdgeError(f"The labels in {folder} have no baby {baby}. Remove {path.name}.")
        unscored = (*spans_of(votes[baby] == 1), (len(votes[baby]), np.inf))
        seizures = spans_of(votes[baby] >= 2)
        yield Recording(path, "helsinki-full", f"helsinki{baby:02}", NEWBORN, seizures, unscored)


def _votes(folder: Path) -> Votes:
    if matrices := sorted(folder.glob("*annotations_2017.mat")):
        return _votes_from_mat(matrices[0])
    tables = [sorted(folder.glob(f"annotations_2017_{expert}*.csv")) for expert in "ABC"]
    if not all(tables):
        raise EdgeError(
            f"{folder} holds Helsinki recordings but not their labels. Add annotations_2017.mat, "
            "or annotations_2017_A.csv with _B and _C."
        )
    experts = [_columns(found[0]) for found in tables]
    return {baby: np.sum([marks[baby] for marks in experts], axis=0) for baby in experts[0]}


def _votes_from_mat(path: Path) -> Votes:
    from scipy.io.matlab import MatReadError, loadmat

    try:
        babies = loadmat(path)["annotat_new"].ravel()
    except MatReadError as error:
        raise ValueError(f"{path.name}: {error}") from error
    return {baby: marks.astype(int).sum(axis=0) for baby, marks in enumerate(babies, 1)}


def _columns(path: Path) -> dict[int, list[int]]:
    """A column for each baby, headed by its number, and empty or NaN after its recording ends."""
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    if {cell.strip() for cell in rows[0]} <= {"0", "1"}:
        rows.insert(0, [str(baby + 1) for baby in range(len(rows[0]))])
    columns: dict[int, list[int]] = {int(cell): [] for cell in rows[0]}
    for row in rows[1:]:
        for marks, cell in zip(columns.values(), row, strict=False):
            if cell.strip().lower() not in ("", "nan"):
                marks.append(int(float(cell)))
    return columns
