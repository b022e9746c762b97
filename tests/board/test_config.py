"""Mistakes in the config, under real systemd: each service goes on, and the mistake is told."""

import pytest

from daemon.config import Config
from daemon.config.sections import sections_of
from tests.board.cab import CONFIG, SERVICES, WIRING

SECTIONS = sections_of(Config)
# Longer than the monitor's and the buzzer's watchdogs.
STEADY_S = 12


@pytest.fixture(scope="module", autouse=True)
def _good_config(cab):
    cab.configure(*SERVICES, driver="Ana")
    cab.status_that(lambda status: status["driver"] == "Ana")
    cab.during(2, "status")


def assert_goes_on(cab, place, units):
    """systemctl waits for each to say that it is ready, and fails if one never does."""
    cab.run(f"systemctl restart {' '.join(units)}")
    status = cab.status_that(lambda status: status["problems"])
    assert f"({place}" in status["problems"][0]
    assert "the last good one" in status["problems"][0]
    return status


def test_a_typo_that_shows_only_in_use_starts_no_restart_loop(cab):
    """The monitor and the buzzer each begin a second time, with that section as it last worked."""
    speed = {"dbc": "truk.dbc", "signal": "Speed", "channel": "can0"}
    cab.configure(driver="Ana", vehicle={"speed": speed}, buzzer={"output": "speaker", "speaker_device": "sysdefualt"})
    assert_goes_on(cab, "vehicle", SERVICES)
    assert len(cab.during(STEADY_S, "status")) >= STEADY_S - 1
    assert cab.restarts(*SERVICES) == [0, 0, 0]
    asked = "warn speaker the config asks for 'sysdefualt', but the buzzer's service holds line 5"
    assert asked in cab.doctor()
    assert "truk.dbc" in cab.journal("lidwatch")
    assert "sysdefualt" in cab.journal("lidwatch-buzzer")


@pytest.mark.parametrize("section", SECTIONS)
def test_a_misspelt_key_in_each_section_leaves_the_last_good_config_running(cab, section):
    key = next(iter(SECTIONS[section].model_fields))
    cab.configure(driver="Ben", **{section: {f"{key}x": 1}})
    # Each reads the whole file alike, so only the section's own service is restarted beside the monitor.
    units = ["lidwatch", *({f"lidwatch-{section}"} & set(SERVICES))]
    assert assert_goes_on(cab, f"near {section}.{key}", units)["driver"] == "Ana"
    assert cab.restarts(*SERVICES) == [0, 0, 0]


def test_broken_yaml_is_sounded_shown_and_outlasts_the_watchdogs(cab):
    cab.run(f"printf 'camera:\\n\\tfps: 15\\n' >{CONFIG}")
    began = cab.now
    assert_goes_on(cab, "line 2", SERVICES)
    cab.during(STEADY_S, "status")
    assert cab.restarts(*SERVICES) == [0, 0, 0]
    assert sum(beep_s == pytest.approx(0.5, abs=0.08) for beep_s in cab.beeps_s(since=began)) >= 4
    assert "The config has a mistake" in cab.run("curl -fsS http://127.0.0.1:8556/live")


def test_a_mended_config_takes_over(cab):
    cab.configure(*SERVICES, driver="Ben", buzzer=WIRING)
    assert cab.status_that(lambda status: status["driver"] == "Ben")["problems"] == []
