import json
import runpy
from pathlib import Path

import numpy as np
import pytest

from edge.cli import main
from edge.corpus import Recording, read_corpus
from edge.corpus.scoring import Alarm, Outcome, figures, intervals
from edge.corpus.szcore import event_scores


def test_the_figures_equal_those_of_the_outside_scorer(shared):
    outside = runpy.run_path(str(shared / "tools/score.py"))
    rng, outcomes, lines = np.random.default_rng(0), [], []
    for recording in read_corpus(shared / "data"):
        probability = (rng.random(900) + 0.3 * (recording.labels(900) == 1)).round(2)
        probability[rng.random(900) < 0.05] = np.nan
        alarms_s = rng.integers(0, 120, rng.integers(3)).tolist()
        outcomes.append((recording, probability, tuple(Alarm(t, t, t) for t in alarms_s)))
        result = {"file": str(recording.path), "seizures": [{"alarm_s": t} for t in alarms_s]}
        result["probability"] = [None if np.isnan(p) else p for p in probability.tolist()]
        lines.append(json.dumps(result))
    for name, pairs in outside["by_set"](shared / "data/eeg/index.tsv", lines).items():
        own = [found for found in outcomes if found[0].set == name]
        cut = [
            Outcome(recording, probability[: int(row["seconds"])], alarms)
            for (recording, probability, alarms), (row, _) in zip(own, pairs, strict=True)
        ]
        assert figures(cut) == outside["score"](pairs)


def person(name, ictal_score):
    recording = Recording(Path(name), "set", name, None, ((50, 100),))
    return Outcome(recording, np.repeat([0.5, ictal_score], 50), ())


def test_intervals_are_by_person_so_more_files_of_the_same_people_do_not_narrow_them():
    people = [person(str(k), 0.9 if k < 15 else 0.1) for k in range(20)]
    low, high = intervals(people)["window_auc"]
    assert figures(people)["window_auc"] == 0.75
    assert high - low == pytest.approx(2 * 1.96 * (0.75 * 0.25 / 20) ** 0.5, abs=0.05)
    assert intervals(people * 10)["window_auc"] == [low, high]


def test_no_interval_is_claimed_from_one_person_or_from_no_events():
    assert intervals([person("a", 0.9)])["window_auc"] is None
    assert intervals([person("a", 0.9), person("b", 0.1)])["false_alarms_per_hour"] is None


def test_szcore_counts_a_hit_a_miss_and_a_false_alarm_and_skips_unscored_time():
    recording = Recording(Path("a"), "set", "a", None, ((100, 160), (1000, 1060)), ((3600, 4000),))
    alarms = (Alarm(110, 118, 150), Alarm(2000, 2008, 2030), Alarm(3700, 3708, 3730))
    assert event_scores([Outcome(recording, np.zeros(4000), alarms)]) == {
        "events": 2,
        "sensitivity": 0.5,
        "precision": 0.5,
        "f1": 0.5,
        "false_positives_per_day": 24,
    }


def test_evaluate_reports_a_bids_set_and_names_the_file_it_left_out(shared, tmp_path, capsys):
    for subject, clip, event in ((1, "baby09", "sz"), (2, "baby27", "bckg"), (3, None, "sz")):
        stem = tmp_path / f"sub-{subject}/eeg/sub-{subject}"
        stem.parent.mkdir(parents=True)
        content = (shared / f"data/eeg/helsinki/{clip}.edf").read_bytes() if clip else b"broken"
        Path(f"{stem}_eeg.edf").write_bytes(content)
        Path(f"{stem}_events.tsv").write_text(f"onset\tduration\teventType\n0\t30\t{event}\n")
    command = ["evaluate", str(tmp_path), "--data-dir", str(tmp_path)]
    assert main([*command, "--json"]) == 0
    printed = capsys.readouterr()
    line = json.loads(printed.out)
    assert (line["files"], line["left_out"], line["window_auc"]) == (2, 1, 1.0)
    assert (line["caught"], line["false_alarms"], line["szcore"]["f1"]) == (1, 0, 1.0)
    assert "sub-3_eeg.edf" in printed.err
    assert main(command) == 0
    assert "caught        1 of 1" in capsys.readouterr().out


def test_evaluate_refuses_patients_of_another_profile(shared, tmp_path, capsys):
    assert main(["evaluate", str(shared / "data/eeg/siena"), "--data-dir", str(tmp_path)]) == 1
    assert "--profile" in capsys.readouterr().err
