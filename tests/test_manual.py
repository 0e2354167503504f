"""The manual against the code: settings, public names and links."""

import re
from pathlib import Path

import pytest

import ucinfer
from experiments.tools import api_reference
from ucinfer.own.settings import OwnPreset
from ucinfer.plant.settings import PlantPreset
from ucinfer.plant.simulator.recipe import Ingredients
from ucinfer.settings import dotted
from ucinfer.system.fleets.settings import FleetPreset
from ucinfer.system.settings import SystemPreset

ROOT = Path(__file__).parents[1]
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("*/README.md"), *ROOT.glob("docs/**/*.md")])
PAGES = [page for page in PAGES if not page.parent.name.startswith(".")]
IN_WORDS = {"name": "the file's", "case": "RTS-24", "data.test_ingredients": "the same"}
IN_WORDS["data.ingredients"] = "[listed](plant-model.md#ingredients)"


def defaults_in(page, *headings):
    sections = {s.partition("\n")[0]: s for s in (ROOT / "docs" / page).read_text().split("\n## ")}
    rows = re.findall(r"^\| `([\w.]+)` \| (.+?) \|", "".join(map(sections.get, headings)), re.M)
    return dict(rows)


def as_shown(value):
    if isinstance(value, bool | str):
        return f"`{str(value).lower()}`"
    return "none" if value is None else f"{value:,g}"


@pytest.mark.parametrize(
    ("preset", "heading"),
    [
        (SystemPreset, "The system model"),
        (FleetPreset, "Random fleets"),
        (PlantPreset, "The plant model"),
        (OwnPreset, "A simulator of your own"),
    ],
)
def test_every_setting_is_listed_with_its_default(preset, heading):
    values = dotted(preset.model_validate({"name": "x", "simulator": "system"}).model_dump())
    values |= {"data.options": None, "network.options": None}
    values |= {"data.label": None, "data.allow_stale": False, "data.test_with": None}
    values["train.keep_every"] = 0
    if preset is SystemPreset:
        values |= {"data.bid_tails": 0, "data.bid_skew": 0}
    if preset is PlantPreset:
        values |= dict.fromkeys(("data.technologies", "network.knowledge", "network.frozen"), False)
        values |= dict.fromkeys(("data.physics", "network.physics"), False)
        values["train.replay_records"] = PlantPreset(
            name="x", simulator="plant"
        ).train.replay_records
    expected = {}
    for name, value in values.items():
        name = ".".join(name.split(".")[:2])
        expected[name] = IN_WORDS.get(name) or as_shown(value)
    assert defaults_in("settings.md", "Every run", heading) == expected


def test_every_ingredient_is_listed_with_its_default():
    expected = {name: as_shown(chance) for name, chance in Ingredients()}
    assert defaults_in("plant-model.md", "Ingredients") == expected


def test_every_public_name_is_in_the_manual_and_has_a_docstring():
    text = "".join((ROOT / "docs" / page).read_text() for page in ("python.md", "infer.md"))
    for name in set(ucinfer.__all__) - {"__version__"}:
        assert re.search(rf"`{name}[`(]", text), name
        assert getattr(ucinfer, name).__doc__, name


def anchors(page):
    titles = re.findall(r"^#+ (.+)", page.read_text(), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))
def test_links_lead_somewhere(page):
    for file, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / file if file else page
        assert target.exists(), file
        assert not anchor or anchor in anchors(target), f"{file}#{anchor}"


def test_the_api_reference_is_up_to_date():
    assert api_reference.PAGE.read_text("utf-8") == api_reference.reference(), "run `make docs`"
