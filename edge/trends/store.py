"""A recording's trends on disk, written as they are made."""

from pathlib import Path
from typing import Any

from edge.pipeline.montage import Montage
from edge.pipeline.pipeline import Verdict
from edge.store.versioned import read_json, write_json
from edge.trends.heat import HEAT_ROW, heat_rows
from edge.trends.measure import ROW, Measurer
from edge.trends.rows import RowFile
from edge.trends.sides import side_of

FOLDER = "trends"


class Trends:
    """The format version in `about.json` covers the two files of rows."""

    def __init__(self, folder: Path) -> None:
        self.about_path = folder / "about.json"
        self.seconds = RowFile(folder / "seconds.bin", ROW)
        self.heat = RowFile(folder / "heat.bin", HEAT_ROW)
        self.about: dict[str, Any] = read_json(self.about_path) or {
            "derivations": [],
            "formed": [],
            "sides": [],
            "models": [],
        }


class TrendWriter:
    """`zero_s` is the recording's time at which the pipeline began."""

    def __init__(self, folder: Path, montage: Montage, zero_s: int = 0) -> None:
        self._trends = trends = Trends(folder)
        self._measurer, self._zero_s = Measurer(montage), zero_s
        names = [montage.names[row] for row in self._measurer.sides.rows]
        trends.about["derivations"] = list(montage.names)
        trends.about["formed"] = [montage.names[row] for row in montage.formed.nonzero()[0]]
        trends.about["sides"] = [{"name": name, "side": side_of(name)} for name in names]
        write_json(trends.about_path, trends.about)
        trends.seconds.cut(zero_s)
        trends.heat.cut(zero_s)

    def name_model(self, name: str, sensitivity: str) -> None:
        """The report lists every model that scored part of the recording."""
        about, model = self._trends.about, {"name": name, "sensitivity": sensitivity}
        if model not in about["models"]:
            about["models"].append(model)
            write_json(self._trends.about_path, about)

    def push(self, verdict: Verdict) -> None:
        t = self._zero_s + verdict.t
        rows = self._measurer.push(t, verdict.window[-1], verdict.score.probability)
        self._trends.seconds.append(rows)
        if len(heat := heat_rows(t, verdict)):
            self._trends.heat.append(heat)

    def finish(self) -> None:
        self._trends.seconds.append(self._measurer.finish())
        self._trends.seconds.sync()
        self._trends.heat.sync()
