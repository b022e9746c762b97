"""The build hook, and the demo from a built wheel with the network cut off."""

import hashlib
import os
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

import hatch_build
from tests.processes import offline
from vision.tracker.model import MODEL_PATH

ROOT = Path(__file__).resolve().parents[1]


@pytest.fixture
def no_downloads(monkeypatch):
    def unreachable():
        raise OSError("no network")

    monkeypatch.setattr(hatch_build, "_from_carrier", unreachable)
    monkeypatch.setattr(hatch_build, "_from_google", unreachable)


def test_the_model_is_taken_from_a_named_file(no_downloads, monkeypatch, tmp_path):
    monkeypatch.setenv("LIDWATCH_MODEL", str(MODEL_PATH))
    hatch_build.place_model(tmp_path / "models/model.task")
    assert hashlib.sha256((tmp_path / "models/model.task").read_bytes()).hexdigest() == hatch_build.MODEL_SHA256


@pytest.mark.parametrize("named", ["", str(MODEL_PATH)], ids=["found", "named"])
def test_a_build_does_not_rewrite_a_model_that_is_in_place(no_downloads, monkeypatch, tmp_path, named):
    monkeypatch.setenv("LIDWATCH_MODEL", named)
    (target := tmp_path / "model.task").write_bytes(MODEL_PATH.read_bytes())
    os.utime(target, (0, 0))
    hatch_build.place_model(target)
    assert target.stat().st_mtime == 0


def test_a_model_with_the_wrong_checksum_is_refused(no_downloads, monkeypatch, tmp_path):
    (tmp_path / "other.task").write_bytes(b"something else")
    monkeypatch.setenv("LIDWATCH_MODEL", str(tmp_path / "other.task"))
    with pytest.raises(RuntimeError, match="LIDWATCH_MODEL: wrong SHA-256"):
        hatch_build.place_model(tmp_path / "model.task")
    assert not (tmp_path / "model.task").exists()


def test_a_build_is_named_after_its_commit_and_changed_code_never_shares_that_name(tmp_path):
    def git(*words):
        who = ["-c", "user.name=t", "-c", "user.email=t@example.org", "-c", "commit.gpgsign=false"]
        dated = os.environ | {"GIT_COMMITTER_DATE": "2030-05-01T12:00:00Z"}
        return subprocess.check_output(["git", *who, *words], cwd=tmp_path, env=dated, text=True)

    def name_with(text):
        (tmp_path / "daemon/cli.py").write_text(text)
        return hatch_build.name_build(tmp_path)

    (tmp_path / "daemon").mkdir()
    assert name_with("one").startswith("source+")
    for words in (["init"], ["add", "."], ["commit", "-m", "One"]):
        git(*words)
    commit = f"20300501-{git('rev-parse', 'HEAD')[:7]}"
    names = [name_with(text) for text in ("one", "two", "three")]
    assert names[0] == commit
    assert len(set(names)) == 3
    assert all(name.startswith(commit) for name in names)


def test_the_demo_runs_from_the_wheel_with_no_network(tmp_path):
    build = [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    assert (tmp_path / "site/daemon/data/systemd/lidwatch.service").exists()
    assert (tmp_path / "site/daemon/data/build").read_text() == f"{hatch_build.name_build(ROOT)}\n"
    # The folder that Python starts in comes before the checkout on its path.
    demo = offline(sys.executable, "-m", "daemon", "demo")
    result = subprocess.run(demo, cwd=tmp_path / "site", capture_output=True, text=True, timeout=300)
    assert (result.returncode, result.stderr) == (0, "")
    story = [
        "simulated",
        "http://127.0.0.1",
        "begins to tire",
        "WARNING fatigue_forecast",
        "nods off",
        "CRITICAL sleep",
    ]
    places = [result.stdout.index(words) for words in story]
    assert places == sorted(places)
