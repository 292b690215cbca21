from xml.etree import ElementTree

from simbench.report.results.check import CheckResult, Finding

RESULT = CheckResult(
    3,
    [
        Finding("walk", "main", "status", "met"),
        Finding("walk", "main", "a.tilt_rmse_rad", "better", "2 → 1", 0.01, 0.7),
        Finding("walk", "<b>", "b.tilt_rmse_rad", "worse", "1 → 2", 0.01, 0.7),
        Finding("stand", "main", "status", "met"),
    ],
    remarks=["<script>"],
)


def test_a_check_prints_as_its_verdict_and_what_moved():
    lines = [" ".join(line.split()) for line in repr(RESULT).splitlines()]
    assert lines[0] == "1 of 4 checks failed over 3 seed(s); 1 got better."
    assert lines[-2:] == [
        "worse walk <b> b.tilt_rmse_rad 1 → 2",
        "better walk main a.tilt_rmse_rad 2 → 1",
    ]


def test_in_a_notebook_it_is_a_table_in_which_text_stays_text():
    page = ElementTree.fromstring(RESULT._repr_html_())
    rows = [[cell.text for cell in row] for row in page.iter("tr")]
    assert [row[:2] for row in rows[1:3]] == [["walk", "FAIL"], ["stand", "pass"]]
    assert rows[4] == ["worse", "walk", "<b>", "b.tilt_rmse_rad", "1 → 2"]
    assert page[1].text == "<script>"


def test_its_dataframe_has_a_row_for_each_finding():
    table = RESULT.to_dataframe()
    assert table[table.failed].subject.tolist() == ["b.tilt_rmse_rad"]
    assert table.tolerance.isna().tolist() == [True, False, False, True]
