import importlib
import re
import runpy
import subprocess
import sys
import zipfile
from pathlib import Path
from typing import get_args

import pytest
from systems import run

import ucinfer
from ucinfer.cli.reading import SOURCES
from ucinfer.readers.series.options import SourceName
from ucinfer.readers.sources.publishers import ADAPTERS
from ucinfer.runtime.compiled import source_stamp

ROOT = Path(__file__).parents[1]
SCRIPTS = sorted(f"{p.parent.name}.{p.stem}" for p in ROOT.glob("experiments/*/*.py"))


def python(script, **options):
    return subprocess.check_output([sys.executable, "-c", script], text=True, **options).strip()


@pytest.mark.parametrize(
    ("module", "heavy"),
    [
        ("__init__", {"numpy", "pydantic", "torch"}),
        ("workflows.api", {"torch", "mlflow", "matplotlib", "scipy.stats"}),
        ("workflows.infer", {"torch", "numba", "scipy", "zarr"}),
        ("cli.main", {"numpy", "pydantic", "torch"}),
        ("system.simulator.days", {"torch", "mlflow", "zarr"}),
        ("system.evaluation.baselines", {"torch", "mlflow"}),
    ],
)
def test_help_and_workers_import_little(module, heavy):
    assert not heavy & set(python(f"import sys, ucinfer.{module}; print(*sys.modules)").split())


def test_version_and_public_names():
    assert ucinfer.__version__ in run("--version")
    assert f"version: {ucinfer.__version__}" in (ROOT / "CITATION.cff").read_text()
    assert all(hasattr(ucinfer, name) for name in ucinfer.__all__)


def test_a_wheel_carries_its_case_example_presets_and_model():
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", str(Path.cwd())]
    subprocess.run(build, cwd=ROOT, check=True)
    with zipfile.ZipFile(next(Path().glob("*.whl"))) as wheel:
        wheel.extractall("site")
    script = (
        "from ucinfer import shipped as s\n"
        "for p in s.MODEL, s.PLANT_MODEL, s.PRESETS / 'quick.toml', s.RTS24 / 'units.csv', "
        "s.EXAMPLES / 'downloads/generation.zip': print(p)"
    )
    paths = [Path(line) for line in python(script, cwd="site").splitlines()]
    assert all(path.is_file() and path.is_relative_to(Path.cwd()) for path in paths)
    assert Path("site/ucinfer/system/report/page.html").is_file()


@pytest.mark.parametrize("script", SCRIPTS)
def test_each_script_imports(script):
    if script == "benchmarks.sbi":
        pytest.importorskip("sbi")
    assert importlib.import_module(f"experiments.{script}").__doc__


@pytest.mark.parametrize(
    "command",
    [
        "benchmarks.sizes --case",
        "benchmarks.commands --against",
        "benchmarks.commands --new-york",
        "benchmarks.plant",
        "studies.integration_steps",
        "studies.rts_gmlc",
    ],
)
def test_a_script_given_a_wrong_name_says_so_without_a_traceback(command, monkeypatch, capfd):
    script, *flags = command.split()
    monkeypatch.setattr(sys, "argv", [script, *flags, "nowhere"])
    monkeypatch.delitem(sys.modules, f"experiments.{script}", raising=False)
    with pytest.raises(SystemExit) as ended:
        runpy.run_module(f"experiments.{script}", run_name="__main__")
    said = f"{ended.value}\n{capfd.readouterr().err}"
    assert ended.value.code and "Traceback" not in said
    assert re.search(r"^Error: .*nowhere", said, re.M)


def test_a_kernel_is_compiled_again_when_anything_it_imports_changes():
    def stamp(limit, unrelated):
        root = Path(f"{limit}-{unrelated}").resolve()
        (root / "ucinfer" / "other").mkdir(parents=True)
        (root / "ucinfer/kernel.py").write_text("from ucinfer.other import (\n    middle,\n)\n")
        (root / "ucinfer/other/middle.py").write_text("from ucinfer.constants import LIMIT\n")
        (root / "ucinfer/constants.py").write_text(f"LIMIT = {limit}\n")
        (root / "ucinfer/unrelated.py").write_text(f"VALUE = {unrelated}\n")
        return source_stamp("ucinfer.kernel", root)

    assert stamp(1, 1) == stamp(1, 2) != stamp(2, 1)


def test_the_flag_lists_every_source():
    assert list(ADAPTERS) == SOURCES == list(get_args(SourceName))[:-1]
