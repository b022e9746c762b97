"""The live loop goes on when something beside the alarm fails. The feed gives its frames without waiting."""

from types import SimpleNamespace

import pytest

from daemon.aiming.monitoring import Aiming
from daemon.config import Config
from daemon.control_handler import ControlHandler
from daemon.journal import Journal
from daemon.monitor import monitor
from daemon.store.recorder import Recorder
from daemon.timekeeping import Timekeeper
from tests.daemon.store.drives import recorder
from vision.observation import Observation


class Feed:
    """Four seconds with open eyes, and four with shut ones."""

    dropped = 0

    def __init__(self):
        self._frames = [Observation(n / 10, 0.3 if n < 40 else 0.03) for n in reversed(range(80))]

    @property
    def ended(self):
        return not self._frames

    def next(self, timeout_s):
        return self._frames.pop()

    def remember(self):
        return {}

    start = close = recall = fault = picture = lambda *_: None


@pytest.mark.parametrize(
    ("owner", "method", "part"),
    [
        (Aiming, "update", "set-up view"),
        (Journal, "__call__", "log"),
        (Recorder, "record", "record of the drive"),
        (Timekeeper, "update", "record of the drive"),
        (ControlHandler, "step", "cab's controls"),
    ],
)
def test_the_alarm_is_published_and_the_error_is_a_problem(tmp_path, monkeypatch, owner, method, part):
    monkeypatch.setattr(owner, method, lambda *_: {}["a bug"])
    sent = []
    with recorder(tmp_path) as recording:
        monitor(Feed(), Config(), SimpleNamespace(send=sent.append, endpoint="nowhere"), recording)
    status = [each for each in sent if each["topic"] == "status"][-1]
    assert (status["alerts"][0]["kind"], status["alerts"][0]["since"]) == ("sleep", pytest.approx(7, abs=0.11))
    assert [each.partition(" is in")[0] for each in status["problems"]] == [f"An error in the {part} (KeyError)"]
