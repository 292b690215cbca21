import csv
import io
import sys
from importlib import metadata
from pathlib import Path

import pandas
import pytest
from markdown_it import MarkdownIt
from rich.console import Console

from simbench import InputError
from simbench.report import versions
from simbench.report.tables.table import text_table
from simbench.report.terminal.tables import print_table
from simbench.scoring.expectations import Expectation, judge
from tests.report.walks import poses, result_of


@pytest.fixture
def result():
    found = result_of(poses({"a": 0.0}))
    found.cases["main"].metrics = {
        "hand_travel_m": 0.691,
        **{"a.position_rmse_m": 0.002, "b.position_rmse_m": 1.5, "c.position_rmse_m": 0.03},
        **{"a.nees_ratio": 0.1, "b.nees_ratio": 0.9, "c.nees_ratio": float("nan")},
        **{"a.final_yaw_sigma_rad": 0.2, "b.final_yaw_sigma_rad": 0.3},
    }
    return found


def test_estimators_are_rows_with_one_unit_to_a_column_and_the_best_marked(result):
    assert result.tables["estimators"].to_markdown().splitlines() == [
        "| estimator | position RMSE (mm) | final yaw sigma (rad) | NEES ratio |",
        "| --- | ---: | ---: | ---: |",
        "| a | **2** | 0.2 | 0.1 |",
        "| b | 1500 | 0.3 | **0.9** |",
        "| c | 30 | – | – |",
    ]
    assert r"a & \textbf{2} & 0.2 & 0.1 \\" in result.tables["estimators"].to_latex()
    result.tables["estimators"].save("table.csv")
    assert list(pandas.read_csv("table.csv")["position RMSE (mm)"]) == [2, 1500, 30]
    with pytest.raises(InputError, match=r"\.tex"):
        result.tables["robot"].save("table.xlsx")


@pytest.mark.parametrize(
    ("bound", "shown"),
    [
        ({"min": 3}, "≥ 3000 mm"),
        ({"min": 0.1, "max": 0.5}, "≥ 100 mm, ≤ 500 mm"),
        ({"max": 3, "of_metric": "c.position_rmse_m"}, "≤ 90 mm (3 × c.position_rmse_m)"),
        ({"max": 0.1, "of_case": "main"}, "≤ 69.1 mm (0.1 × main)"),
    ],
)
def test_a_bound_is_in_the_unit_of_its_value(result, bound, shown):
    expected = {"hand_travel_m": Expectation(**bound)}
    result.cases["main"].verdicts = judge("main", expected, result.metrics)
    (row,) = result.tables["expectations"].rows
    assert list(map(str, row[2:])) == ["691 mm", shown, "missed"]


def test_text_stays_text_in_every_form():
    texts = ["=1+1", "a|b", "<i>x</i>", "*a* _b_ `c` [d](e) &amp;", "é\\{50%}#~^"]
    table = text_table("", ["text"], [[text] for text in texts])
    tokens = MarkdownIt("commonmark").enable("table").parse(table.to_markdown())
    parsed = [[(c.type, c.content) for c in t.children] for t in tokens if t.children]
    assert parsed[1:] == [[("text", text)] for text in texts]
    table.save("table.csv")
    with Path("table.csv").open(encoding="utf-8-sig", newline="") as file:
        assert [text for (text,) in csv.reader(file)] == ["text", "'=1+1", *texts[1:]]
    assert r"\textbackslash{}\{50\%\}\#\textasciitilde{}" in table.to_latex()
    assert "<i>" not in table._repr_html_()


def test_a_wide_table_is_split_to_fit_the_terminal_with_no_number_cut(pushed):
    table, console = pushed.tables["estimators"], Console(width=60, file=io.StringIO())
    print_table(table, console)
    lines = console.file.getvalue().splitlines()
    printed = [word.lstrip("*") for line in lines for word in line.split()[1:] if "inekf" in line]
    assert printed == [
        str(cell) for row in table.rows if str(row[0]) == "inekf" for cell in row[1:]
    ]


def test_a_result_prints_shows_in_jupyter_and_converts(pushed, monkeypatch):
    for shown in (pushed, pushed.cases["main"]):
        assert len(repr(shown).splitlines()) < 30
        assert "tilt RMSE (mrad)" in repr(shown) and "<table>" in shown._repr_html_()
    frame, metrics = pushed.to_dataframe().set_index(["case", "estimator"]), pushed.metrics["main"]
    assert list(frame.loc["main"].index) == pushed.logs["main"].labels
    assert frame.loc[("main", "tilt"), "tilt_rmse_rad"] == metrics["tilt.tilt_rmse_rad"]
    assert set(frame["hand_travel_m"]) == {metrics["hand_travel_m"]}
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(InputError, match="pip install pandas"):
        pushed.to_dataframe()


def test_a_library_may_come_from_a_distribution_of_another_name(monkeypatch):
    def version(name):
        if name in ("pybullet", "pin"):
            raise metadata.PackageNotFoundError(name)
        return "1.2"

    monkeypatch.setattr(metadata, "version", version)
    monkeypatch.setattr(metadata, "packages_distributions", lambda: {"pybullet": ["fork"]})
    monkeypatch.setattr(versions, "_version", versions._version.__wrapped__)
    assert versions.versions().items() >= {"pybullet": "1.2 (fork)", "pin": "unknown"}.items()


def test_a_failed_save_leaves_the_old_metrics_whole(result, monkeypatch):
    result.save(path := Path("metrics.json"))
    before, files = path.read_bytes(), set(Path().iterdir())

    def full_disk(self, text, **options):
        self.write_bytes(text[:10].encode())
        raise OSError("No space left on device")

    monkeypatch.setattr(Path, "write_text", full_disk)
    with pytest.raises(OSError, match="No space"):
        result.save(path)
    assert (path.read_bytes(), set(Path().iterdir())) == (before, files)
