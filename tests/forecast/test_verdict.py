import dataclasses

import pytest

from daemon.fitting import InlineForecasting
from forecast.lapses.model import Context
from forecast.outlook import Outlook
from forecast.settings import ForecastSettings
from forecast.verdict import RecentAlerts
from tests.forecast.lapses.eyes import RESTED, SLOW, WORN_OUT, signed

SETTINGS = ForecastSettings(predictors=["dlm"])
FINE = {"outlook": "fine", "text": "No fatigue expected in the next 30 min"}


def drive(intervals, **context):
    forecasting = InlineForecasting(SETTINGS)
    for interval in intervals:
        forecasting.submit(interval, Context(**context))
    return forecasting.poll(0)


def test_a_rested_driver_is_fine_only_as_far_ahead_as_the_range_allows():
    first, *_, last = drive([signed(number=100)] * 8)
    assert (first["outlook"], first["text"]) == ("fine", "No fatigue expected in the next 5 min")
    assert FINE.items() <= last.items()


@pytest.mark.parametrize(
    "last",
    [signed(signs=None), signed(number=None), signed(blinks=0)],
    ids=["no signs", "unseen", "no blink"],
)
def test_fine_needs_evidence(last):
    message = drive([signed(), last] if last.blink_number is None else [last])[-1]
    assert message["outlook"] == "unknown" and "No fatigue" not in message["text"]


def test_fine_needs_a_range_of_the_risk_that_rules_out_a_warning():
    message = drive([signed(), signed(WORN_OUT), *[signed()] * 5])[-1]
    assert message["lapse_forecast"]["risk"] < 0.45 < 0.7 <= message["lapse_forecast"]["high"]
    assert (message["outlook"], message["text"]) == ("unknown", "Fatigue cannot be ruled out")


def test_the_fused_risk_warns_where_the_blink_number_sees_nothing_and_clears_after_a_calm_spell():
    tired = signed(WORN_OUT, drowsiness=2)
    messages = drive([signed()] * 3 + [tired] * 2 + [signed(number=None)] * 4 + [signed()] * 5)
    assert [message["warn"] for message in messages] == [False] * 3 + [True] * 8 + [False] * 3
    warned = messages[4]
    assert (warned["outlook"], warned["minutes_to_threshold"], warned["reason"]) == ("tired", None, "lapses")
    assert warned["lapse_forecast"]["weights"] == {"dlm": 1} and warned["lapse_risk"] > 0.9


def test_neither_the_night_nor_a_habit_raises_the_warning_alone():
    (day,), (night,) = (drive([signed(SLOW)], hour=hour, driving_s=7200) for hour in (14, 4))
    assert 0.7 < day["lapse_risk"] < night["lapse_risk"]
    assert (night["outlook"], night["warn"]) == ("watch", False)


def test_the_night_brings_the_warning_forward():
    flagging = signed(dataclasses.replace(RESTED, blink_s=0.14, reopening_s=0.115, overlong_s=0.6), drowsiness=0.7)
    assert [drive([flagging], hour=hour)[0]["warn"] for hour in (14, 4)] == [False, True]


def test_the_signs_leave_the_blink_number_forecast_as_it_is():
    numbers = [50, 70, None, 120, 200, 310]
    with_signs, without = (drive([signed(signs, number) for number in numbers]) for signs in (WORN_OUT, None))
    fields = Outlook(SETTINGS).add(signed(), None).keys() - {"text"}
    assert [[each[name] for name in fields] for each in with_signs] == [[e[name] for name in fields] for e in without]


@pytest.mark.parametrize(
    ("alert", "outlooks"),
    [
        (("microsleep", "warning"), "tired tired watch fine"),
        (("drowsy", "warning"), "tired tired watch fine"),
        (("drowsy", "notice"), "watch watch watch fine"),
        (("break_due", "notice"), "watch fine fine fine"),
        (("camera_fault", "warning"), "unknown fine fine fine"),
        (("headway_low", "warning"), "fine fine fine fine"),
    ],
)
def test_an_alert_holds_the_verdict_down_for_a_while(alert, outlooks):
    recent, found = RecentAlerts(), []
    for t, active in ((0, [alert]), (299, []), (899, []), (900, [])):
        recent.update(t, active)
        found.append(recent.temper(FINE)["outlook"])
    assert found == outlooks.split()


def test_the_last_drivers_alarm_neither_accuses_the_next_nor_lets_them_be_fine():
    recent = RecentAlerts()
    recent.update(0, [("sleep", "critical")])
    recent.change_driver()
    recent.update(200, [])
    assert recent.temper(FINE)["outlook"] == "unknown"
