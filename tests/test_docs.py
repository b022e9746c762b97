"""The manual's commands run, its links lead somewhere, and the names in it exist."""

import contextlib
import glob
import importlib.util
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from alerts.fleet.records import read_sent
from alerts.fleet.store.database import Database
from alerts.fleet.store.recording import store
from alerts.policy import PRIORITY
from daemon import options
from daemon.cli import COMMANDS, _build_parser
from daemon.config import Config, load_config
from daemon.errors import UserError
from daemon.fitting import InlineForecasting
from daemon.incidents.file import encode
from daemon.pipeline import Pipeline
from daemon.pipeline.incident_buffer import IncidentBuffer
from daemon.recordings.batch.rows import COLUMNS
from daemon.store.backlog import Incident
from tests import manual
from tests.daemon.store.drives import alert, recorder
from tests.daemon.store.monitors import monitoring
from tests.manual import PAGES, ROOT
from tests.processes import free_endpoint, lidwatch
from tests.vision.video.films import write_film
from vision.drawing import draw_driver
from vision.observation import Observation

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
# The other commands need a device or root, or never end. Their own tests and the board test run them.
RUN_TO_THEIR_END = {"replay", "report", "batch", "score", "measure", "export", "erase", "forecast", "headway"}


def examples(page):
    return [found for words in manual.shell_commands(page) if (found := manual.for_lidwatch(words))]


@each_page
def test_each_link_leads_to_a_file_and_a_heading(page):
    broken = []
    for link in manual.links(page):
        name, _, anchor = link.partition("#")
        target = (page.parent / name).resolve() if name else page
        if "://" not in link and not (target.exists() and (not anchor or anchor in manual.anchors(target))):
            broken.append(link)
    assert broken == []


def test_the_readme_leads_to_every_page_and_the_code_to_no_missing_one():
    linked = {link.partition("#")[0] for link in manual.links(PAGES[0])}
    pages = {f"docs/{page.name}" for page in PAGES[1:]}
    assert pages - linked == set()
    sources = [path for folder in ("alerts", "daemon", "forecast", "vision") for path in (ROOT / folder).rglob("*.py")]
    texts = [path.read_text() for path in (*sources, *(ROOT / "config").iterdir(), ROOT / "install.sh")]
    assert {name for text in texts for name in re.findall(r"docs/[\w-]+\.md", text)} - pages == set()


def test_the_manual_stays_short():
    assert sum(len(page.read_text().split()) for page in PAGES) <= 17_820


@each_page
def test_each_command_and_flag_exists(page):
    for arguments, _ in examples(page):
        _build_parser(arguments[0]).parse_args(arguments)
    for span in manual.code_spans(page):
        if (found := manual.for_lidwatch(span.split())) and found[0][0] != "--help":
            # In a sentence, a command may go without its file.
            try:
                _build_parser(found[0][0]).parse_args(found[0])
            except UserError as error:
                assert re.search("are required|expected one argument", str(error)), span
    for module in re.findall(r"python -m ([a-z_.]+[a-z])[\s`]", page.read_text()):
        assert module == "pip" or importlib.util.find_spec(module), module
    for words in manual.shell_commands(page):
        assert all((ROOT / word).exists() for word in words if word.startswith(("./", ".ci/"))), words


@each_page
def test_each_config_example_loads_and_each_key_exists(page, tmp_path):
    for text in manual.blocks(page, "yaml"):
        (tmp_path / "config.yaml").write_text(text)
        assert load_config(tmp_path / "config.yaml") != Config()
    defaults = yaml.safe_load((ROOT / "config/default.yaml").read_text())
    for span in manual.code_spans(page):
        section, *keys = span.partition(":")[0].split(".")
        if keys and isinstance(found := defaults.get(section), dict) and not is_python_or_a_file(span):
            for key in keys:
                assert key in found, span
                found = found[key]


def is_python_or_a_file(span):
    module = re.sub(r"\.[A-Z]\w+$", "", span).replace(".", "/")
    places = (ROOT / module, ROOT / "benchmarks" / module)
    return span.endswith(".db") or any(place.exists() or place.with_suffix(".py").exists() for place in places)


def test_each_command_alert_and_batch_column_is_explained():
    def text(name):
        return (ROOT / "docs" / name).read_text()

    whole = " ".join(" ".join(page.read_text().split()) for page in PAGES)
    assert [name for name in COMMANDS if not re.search(f"lidwatch[ -]{name}", whole)] == []
    assert [kind for kind in PRIORITY if f"`{kind}`" not in text("alerts.md")] == []
    assert [column for column in COLUMNS if f"`{column}`" not in text("recordings.md")] == []


def store_a_drive(state):
    config, messages, kept = Config(driver="Ann"), [], []
    keeper = IncidentBuffer(kept.append)
    pipeline = Pipeline(config, InlineForecasting(config.forecast), messages.append, keeper=keeper)
    for tick in range(120):
        pipeline.observe(Observation(tick / 10, 0.05 if 50 <= tick < 90 else 0.3))
    keeper.finish()
    with recorder(state, "Ann") as recording:
        for message in messages:
            recording.record(message)
        [each] = kept
        recording.save_incident(Incident(0.0, each.first_t, each.until_t, lambda: encode(each, config.alerts)))


@pytest.fixture
def desk(tmp_path, monkeypatch):
    """A folder with the files that the examples name."""
    monkeypatch.chdir(tmp_path)
    film = write_film(tmp_path / "trip.mp4", [draw_driver(1)] * 10, options={"preset": "ultrafast"}).read_bytes()
    for name in ("card/20260302_080000.mp4", "card/20260302_080001.mp4", "study/first.mp4"):
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_bytes(film)
    Path("study/second.csv").write_text(*manual.blocks(ROOT / "docs/files.md", "csv")[:1])
    Path("labels.csv").write_text(manual.blocks(ROOT / "docs/recordings.md", "csv")[0].replace(";12.5-16", ""))
    Path("series.csv").write_text("".join(f"{50 + row % 7}\n" for row in range(52)))
    Path("days.csv").write_text("date,headway\n" + "".join(f"2026-03-{day:02},{2 - day / 50}\n" for day in range(1, 9)))
    [office] = [text for text in manual.blocks(ROOT / "docs/fleet.md", "yaml") if "username: office" in text]
    Path("office.yaml").write_text(office)
    Path("empty.yaml").write_text("{}")
    store_a_drive(tmp_path / "state")
    with contextlib.closing(Database(str(options.fleet_file()))) as database:
        store(database, [read_sent("van-7", "alert", json.dumps(alert(1.0, drive=1, driver="Ana")).encode())], 2e9)


@pytest.mark.parametrize(
    "page",
    [page for page in PAGES if any(arguments[0] in RUN_TO_THEIR_END for arguments, _ in examples(page))],
    ids=lambda page: page.name,
)
def test_the_examples_run_as_they_are_written(page, desk):
    for arguments, output in examples(page):
        if arguments[0] not in RUN_TO_THEIR_END:
            continue
        words = [each for word in arguments for each in (sorted(glob.glob(word)) if "*" in word else [word])]
        # Never the config or the drives of a monitor that is installed on this machine.
        words += ["--config", "empty.yaml"] * ("--config" not in words and words[0] != "headway")
        words += ["--state-dir", "state"] * (words[0] in ("report", "export", "erase") and "--database" not in words)
        result = lidwatch(*words, *["--yes"] * (words[0] == "erase"))
        assert (result.returncode, bool(result.stdout)) == (0, True), (arguments, result.stderr)
        if output:
            Path(output).write_text(result.stdout)


def test_the_subscriber_prints_an_alarm_and_then_the_silence(tmp_path):
    [program], endpoint = manual.blocks(ROOT / "docs/messages.md", "python"), free_endpoint()
    command = [sys.executable, "-u", "-c", program.replace("tcp://127.0.0.1:5556", endpoint)]
    with monitoring(tmp_path, endpoint=endpoint) as monitor:
        monitor.hear("status")
        with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as subscriber:
            assert any("Wake up!" in line for line in subscriber.stdout)
            monitor.stop()
            assert subscriber.stdout.read().endswith("nobody is being monitored\n")
