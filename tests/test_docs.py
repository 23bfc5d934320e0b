"""The manual's examples run, and its tables agree with the code."""

import inspect
import re
import shlex
import tomllib

import pytest

import solvers
from relaygui import __version__, api
from relaygui.cli import main
from relaygui.files.manual import contents, page_html
from relaygui.model.scenario import channels, places, records, study
from relaygui.model.scenario.schema import Record
from solvers import METHODS, registry
from tests.truth import ROOT

PAGES = {path.name: path.read_text("utf-8") for path in [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]}


def blocks(language):
    return [block for text in PAGES.values() for block in re.findall(rf"```{language}\n(.*?)```", text, re.DOTALL)]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    built_in = set(METHODS)
    monkeypatch.chdir(tmp_path)
    (tmp_path / "scenario.json").write_text(*blocks("json"), encoding="utf-8")
    (tmp_path / "channels.csv").write_text(*blocks("csv"), encoding="utf-8")
    (tmp_path / "mine.py").write_text(*blocks("py"), encoding="utf-8")
    yield
    for name in set(METHODS) - built_in:
        del registry._BY_NAME[name]


@pytest.mark.parametrize("code", blocks("python"), ids=lambda code: code.split("\n")[0][:30])
def test_python_examples_hold_their_own_assertions(folder, code):
    assert "assert " in code
    exec(code, {})


@pytest.mark.parametrize("line", "".join(blocks("console")).splitlines())
def test_command_examples(folder, qapp, line):
    assert main(shlex.split(line)[1:]) == 0


def test_ci_runs_the_readmes_test_command():
    assert blocks("sh")[1].strip() in (ROOT / ".ci" / "run").read_text(encoding="utf-8")


def test_the_method_table_has_every_method_with_its_label_and_limit():
    rows = re.findall(r"^\| `([a-z-]+)` \| (.+?) \|.*\| ([\d,]+) \|$", PAGES["methods.md"], re.MULTILINE)
    assert sorted(rows) == sorted((name, method.label, f"{method.max_relays:,}") for name, method in METHODS.items())


def test_every_scenario_field_is_documented():
    kinds = [
        v
        for module in (channels, places, records, study)
        for v in vars(module).values()
        if isinstance(v, type) and issubclass(v, Record)
    ]
    assert [
        name
        for record in kinds
        for name in record.model_fields
        if not re.search(rf"[`.]{name}[`\[]", "".join(PAGES.values()))
    ] == []


@pytest.mark.parametrize("module", [solvers, api])
def test_the_reference_has_exactly_the_public_names(module):
    section = re.search(rf"^## {module.__name__}\n(.*?)^##", PAGES["api.md"], re.DOTALL | re.MULTILINE)[1]
    first_cells = "".join(re.findall(r"^\|(.*?)\|", section, re.MULTILINE))
    assert sorted(re.findall(r"`(\w+)`", first_cells)) == sorted(module.__all__)


@pytest.mark.parametrize("module", [solvers, api])
def test_every_public_name_has_a_docstring_of_its_own(module):
    source = "".join(path.read_text("utf-8") for path in (ROOT / "solvers").rglob("*.py"))
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isfunction(value) or inspect.isclass(value):
            # A dataclass without a docstring is given its signature as one.
            assert value.__doc__ and not value.__doc__.startswith(f"{name}("), name
        else:
            assert re.search(rf'^{name}\b.*\n(?:[ )].*\n)*"""\w', source, re.MULTILINE), name


def test_the_citation_has_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")


def test_the_tutorials_rates():
    scene = api.load_example().with_value("design.method", "auto")
    two = scene.changed(nodes=[*scene.nodes, {"role": "eavesdropper", "name": "E2", "x": 15, "y": 10}])
    area = two.changed(areas=[{"corners": [[17, -5], [32, -5], [32, -14], [17, -14]]}])
    for scenario, digits in ((scene, 2), (two, 2), (area, 1)):
        assert f" {api.solve_scenario(scenario).solution.end_to_end_rate:.{digits}f} bit" in PAGES["tutorial.md"]


def test_links_lead_somewhere():
    for name, text in PAGES.items():
        for target, heading in re.findall(r"\]\((?!https:)([^)#]*)#?([^)]*)\)", text):
            path = ROOT / ("" if name == "README.md" else "docs") / (target or name)
            assert path.exists(), (name, target)
            assert name == "README.md" or ".." not in target, "only docs is installed"
            assert not heading or f'<a name="{heading}">' in page_html(PAGES[path.name]), (name, target, heading)


def test_the_contents_list_every_page_once():
    listed = [page for section in contents().values() for page in section]
    assert sorted([*listed, "index.md", "README.md"]) == sorted(PAGES)


def test_every_picture_is_used_and_small():
    for picture in (ROOT / "docs" / "images").iterdir():
        assert f"images/{picture.name})" in "".join(PAGES.values())
        assert picture.suffix == ".png" and picture.stat().st_size < 150_000


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]["packages"]
    found = [
        path.parent.relative_to(ROOT) for top in ("solvers", "relaygui") for path in (ROOT / top).rglob("__init__.py")
    ]
    assert sorted(".".join(path.parts) for path in found) == sorted(n for n in listed if "resources" not in n)
