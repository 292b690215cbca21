"""The manual names every setting, and its links lead somewhere."""

import inspect
import re
from typing import get_args

import pytest
from pydantic import BaseModel

import simbench
from simbench import Controller, Estimator, bundled, controllers, estimators
from simbench.recordings.mapping import Mapping
from simbench.robot.description import Description
from simbench.scenario.loading import load
from simbench.scenario.plugins import plugin
from simbench.scenario.schema import Scenario
from simbench.textfiles import read_toml
from tests.helpers import ROOT, write

PAGES = [ROOT / "README.md", *ROOT.glob("docs/**/*.md"), *ROOT.glob("results/*.md")]


def keys_of(annotation):
    if (
        isinstance(annotation, type)
        and not get_args(annotation)
        and issubclass(annotation, BaseModel)
    ):
        for name, field in annotation.model_fields.items():
            yield from (name, *keys_of(field.annotation))
    for argument in get_args(annotation):
        yield from keys_of(argument)


def undocumented(settings, *pages):
    text = "".join((ROOT / "docs" / f"{page}.md").read_text(encoding="utf-8") for page in pages)
    return set(keys_of(settings)) - set(re.findall(r"\w+", " ".join(re.findall("`+[^`]+`+", text))))


@pytest.mark.parametrize(
    ("settings", "page"),
    [(Scenario, "scenarios"), (Description, "robots"), (Mapping, "recordings")],
)
def test_every_key_of_a_file_is_documented(settings, page):
    assert not undocumented(settings, page)


@pytest.mark.parametrize("name", [*estimators.BUILT_IN, *controllers.BUILT_IN])
def test_every_setting_of_a_method_is_on_its_page(name):
    settings = plugin(
        Estimator if name in estimators.BUILT_IN else Controller, {}, name, ""
    ).cls.Settings
    pages = {
        "hold": ["scenarios"],
        "joint-waves": ["scenarios"],
        "posture-regulation": ["methods/walk", f"methods/{name}"],
    }
    assert not undocumented(settings, *pages.get(name, [f"methods/{name}"]))


def test_links_lead_somewhere():
    links = [
        (page, link)
        for page in PAGES
        for link in re.findall(r'(?:\]\(|src=")([^)#"]+)', page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 50
    assert [(page.name, link) for page, link in links if not (page.parent / link).exists()] == []


def anchors(page):
    headings = re.findall(r"(?m)^#+ (.*)", page.read_text(encoding="utf-8"))
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_links_to_sections_find_their_headings():
    links = [
        (page.parent / (file or page.name), anchor)
        for page in PAGES
        for file, anchor in re.findall(r"\]\(([^)#]*)#([^)]+)", page.read_text(encoding="utf-8"))
    ]
    assert len(links) > 20
    assert [(page.name, anchor) for page, anchor in links if anchor not in anchors(page)] == []


def test_the_readme_links_every_page_and_names_every_scenario():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    methods = {*estimators.BUILT_IN, *controllers.BUILT_IN} - {"hold", "joint-waves"}
    wanted = [f"(docs/{page.name})" for page in ROOT.glob("docs/*.md")]
    wanted += [f"(docs/methods/{name}.md)" for name in methods]
    wanted += [f"`{name}`" for name in bundled.scenarios()]
    assert [text for text in wanted if text not in readme] == []


def test_the_readmes_real_robot_is_that_of_the_results():
    quoted, measured = (
        re.search(r"^\| Estimator \| Drift .*?\n\n", path.read_text(encoding="utf-8"), re.S | re.M)
        for path in (ROOT / "README.md", ROOT / "results" / "quadrupeds.md")
    )
    assert quoted[0] == measured[0]


def test_the_manuals_scenario_loads():
    text = re.search(
        "```toml\n(.*?)```", (ROOT / "docs/scenarios.md").read_text(encoding="utf-8"), re.S
    )[1]
    assert list(load(write("manual.toml", text)).cases) == ["main", "uncompensated"]


def test_the_scenarios_give_the_imu_filters_their_tuned_settings():
    tuned, checked = read_toml(ROOT / "results" / "tuned.toml"), 0
    for name in bundled.scenarios():
        for label, found in load(name).main.estimators.items():
            if label in ("mahony", "vqf"):
                checked += 1
                assert found.table().items() >= tuned[name.removesuffix("-recorded")][label].items()
    assert checked > 10


@pytest.mark.parametrize(
    "name",
    [
        "run",
        "replay",
        "score",
        "check",
        "sweep",
        "stress",
        "tune",
        "compare",
        "plot",
        "export",
        "bench",
    ],
)
def test_help_explains_every_argument_the_result_and_the_errors(name):
    function = getattr(simbench, name)
    for word in (*inspect.signature(function).parameters, "Returns", "Raises"):
        assert re.search(rf"^ *\*?{word}:", function.__doc__, re.M), word
