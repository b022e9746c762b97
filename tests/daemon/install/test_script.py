"""install.sh in a folder of its own, with stand-ins for Python, pip and all else that could change this system."""

import importlib.metadata
import os
import platform
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

import bundle
from daemon.install import trial
from tests.processes import assert_refused

ROOT = Path(__file__).parents[3]
PROGRAMS = {
    "id": "echo 0",
    "aplay": "",
    "espeak-ng": "",
    "sync": "",
    "getconf": '[ "$1" = LONG_BIT ] && echo 64 || echo "glibc ${GLIBC:-2.36}"',
    "python3": """case "$2" in *version_info*) echo "${PYTHON:-3.11}" ;; esac
[ "$1" = -m ] || exit 0
for venv; do :; done
mkdir "$venv/bin"
touch "$venv/pyvenv.cfg"
for name in python lidwatch; do cp "$(dirname "$0")/step" "$venv/bin/$name"; done""",
    "step": 'echo "$TMPDIR $*" >>"$LOG"; case "$*" in *"${FAIL:-nothing}"*) exit 1; esac',
}


@pytest.fixture
def script(tmp_path):
    for folder in ("bin", "checkout"):
        (tmp_path / folder).mkdir()
    for name, text in PROGRAMS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{text}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    shutil.copy(ROOT / "install.sh", tmp_path / "checkout")
    (tmp_path / "checkout/pyproject.toml").touch()

    def run(folder="checkout", **more):
        env = {"PATH": f"{tmp_path}/bin:{os.defpath}", "LIDWATCH_HOME": tmp_path / "opt", "LOG": tmp_path / "log"}
        return subprocess.run([tmp_path / folder / "install.sh"], env=env | more, capture_output=True, text=True)

    return run


def contents(folder):
    return sorted(str(path.relative_to(folder)) for path in folder.rglob("*"))


def test_pinned_versions_are_installed_and_tried_before_the_services_change(script, tmp_path):
    assert script().returncode == 0
    pip, tried, services = (tmp_path / "log").read_text().splitlines()
    temporary = Path(pip.split()[0])
    assert temporary.is_relative_to(tmp_path / "opt")
    assert not temporary.exists()
    assert f"-c {temporary}/source/constraints.txt" in pip
    assert (tried.split()[-1], services.split()[-1]) == (trial.__name__, "install")


@pytest.mark.parametrize(
    "fault", [{"FAIL": "pip"}, {"FAIL": "install.trial"}, {"GLIBC": "2.31"}, {"PYTHON": "3.9"}, {"PYTHON": "3.14"}]
)
def test_an_upgrade_that_cannot_work_leaves_the_old_version_whole(script, tmp_path, fault):
    script()
    before = contents(tmp_path / "opt")
    (tmp_path / "log").write_text("")
    result = script(**fault)
    assert (result.returncode, len(result.stderr.splitlines())) == (2, 1)
    assert contents(tmp_path / "opt") == before
    assert " install\n" not in (tmp_path / "log").read_text()


def test_espeak_is_fetched_and_its_absence_stops_nothing(script, tmp_path):
    (tmp_path / "bin/espeak-ng").unlink()
    shutil.copy(tmp_path / "bin/step", tmp_path / "bin/apt-get")
    for tool in ("cut", "dirname", "readlink", "mkdir", "flock", "rm", "mktemp", "chmod", "tar", "cp", "touch", "ln"):
        (tmp_path / "bin" / tool).symlink_to(shutil.which(tool))
    result = script(PATH=tmp_path / "bin", FAIL="espeak-ng")
    assert "--no-install-recommends espeak-ng" in (tmp_path / "log").read_text()
    assert (result.returncode, "tones and no words" in result.stderr) == (0, True)


def test_an_upgrade_clears_older_and_half_made_versions_and_keeps_an_extra(script, tmp_path):
    for folder in ("bin", *(f"lib/python3.11/site-packages/{name}" for name in ("mediapipe", "piper")), "venv-cut/tmp"):
        (tmp_path / "opt" / folder).mkdir(parents=True)
    for name in ("pyvenv.cfg", "notes.txt"):
        (tmp_path / "opt" / name).touch()
    assert [script().returncode, script().returncode] == [0, 0]
    in_use = (tmp_path / "opt/bin").resolve().parent.name
    assert sorted(os.listdir(tmp_path / "opt")) == ["bin", "lib", "notes.txt", "pyvenv.cfg", in_use]
    assert (tmp_path / "opt/pyvenv.cfg").resolve() == tmp_path / "opt" / in_use / "pyvenv.cfg"
    assert "[mqtt,mediapipe,voice]" in (tmp_path / "log").read_text().splitlines()[0]


@pytest.fixture
def unpacked(tmp_path):
    """A bundle for this machine with Python 3.11, whose wheels hold next to nothing."""
    (wheels := tmp_path / "work/content/wheels").mkdir(parents=True)
    (wheels / "pip-26-py3-none-any.whl").write_text("pip")
    with zipfile.ZipFile(wheels / "lidwatch-0.1.0-py3-none-any.whl", "w") as wheel:
        wheel.writestr("daemon/data/build", "20300101-0123abc\n")
    archive = bundle.pack(wheels.parent, ["3.11"], platform.machine(), tmp_path)
    assert archive.name == f"lidwatch-20300101-0123abc-{platform.machine()}.tar"
    subprocess.run(["tar", "-xf", archive], cwd=tmp_path, check=True)
    return tmp_path / archive.stem


def test_a_bundle_installs_with_neither_an_index_nor_apt(script, tmp_path, unpacked):
    shutil.copy(tmp_path / "bin/step", tmp_path / "bin/apt-get")
    assert script(unpacked).returncode == 0
    pip, _, services = (tmp_path / "log").read_text().splitlines()
    assert f"--no-index --find-links {unpacked}/wheels -c {unpacked}/constraints.txt" in pip
    assert services.endswith(" install")


def test_a_bundle_that_is_damaged_or_for_another_system_is_refused_before_any_change(script, tmp_path, unpacked):
    assert_refused(script(unpacked, PYTHON="3.13"), "./bundle.py --python 3.13")
    (unpacked / "wheels/pip-26-py3-none-any.whl").write_text("pi")
    assert_refused(script(unpacked), "copy it again")
    assert not (tmp_path / "opt").exists()


def test_the_trial_passes_with_only_the_libraries_that_a_vehicle_gets():
    installed = {canonicalize_name(Requirement(pin).name) for pin in bundle.pins_for("3.11")} | {"lidwatch"}
    missing = [
        module
        for module, owners in importlib.metadata.packages_distributions().items()
        if installed.isdisjoint(map(canonicalize_name, owners)) and module not in sys.stdlib_module_names
    ]
    assert "pytest" in missing
    program = f"""
import sys
class Missing:
    def find_spec(name, *_):
        if name in {missing}:
            raise ModuleNotFoundError(f"No module named {{name}}", name=name)
sys.meta_path.insert(0, Missing)
from daemon.install import trial
print(trial.fault())
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True, cwd=ROOT) == "None\n"


def test_the_trial_names_a_library_that_does_not_load(monkeypatch, tmp_path):
    (tmp_path / "too_new.py").write_text('raise ImportError("version `GLIBCXX_3.4.30\' not found")')
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(trial, "_LATE", ["too_new"])
    assert trial.fault() == "too_new does not load: version `GLIBCXX_3.4.30' not found"


@pytest.mark.parametrize("python", ["3.10", "3.11", "3.12", "3.13"])
def test_each_dependency_has_one_pin_that_fits(python):
    def applying(lines):
        marks = {"python_version": python, "extra": "mqtt"}
        return [one for one in map(Requirement, lines) if not one.marker or one.marker.evaluate(marks)]

    pins = applying((ROOT / "constraints.txt").read_text().splitlines()[1:])
    assert bundle.pins_for(python) == [f"{pin.name}{pin.specifier}" for pin in pins]
    for needed in applying(importlib.metadata.requires("lidwatch")):
        versions = [str(pin.specifier)[2:] for pin in pins if pin.name == canonicalize_name(needed.name)]
        assert [version in needed.specifier for version in versions] == [True], f"{needed}: run .ci/pin.py"
