"""The catalogues, and that nothing a driver hears or sees is missing from them."""

import gettext
import json
import re
import shutil
import subprocess

import pytest

from alerts.buzzer.sounder import Sounder
from alerts.closures import CLOSURE_KINDS
from alerts.dashboard.records import live_status
from alerts.dashboard.view import view_of
from alerts.language import LANGUAGES, Language, po, spoken_texts
from alerts.language.translation import CATALOGUES
from alerts.messages import LEVELS, to_json
from alerts.mistakes import config_problem
from alerts.phrases import phrase, phrases_field, with_phrases
from alerts.policy import PRIORITY
from alerts.report import charts
from alerts.report.drive import Drive
from alerts.report.eyes import EyeLog
from alerts.report.records import Sample, Status
from alerts.report.words import kind_name, outlook_name, predictor_name
from daemon.config import Config
from simulation.playback import messages_of
from tests.alerts.language import texts
from tests.alerts.report.story import alert, forecast, long_drive, status, vehicle
from tests.daemon.store.drives import recorder
from tests.forecast.lapses.eyes import openness
from vision.observation import Observation

OTHERS = [code for code in LANGUAGES if code != "en"]
SHOWN = [*texts.sentences([*texts.SPOKEN, *texts.SHOWN, "daemon/pipeline/status.py"]), *texts.page_texts()]


def view(code, *alerts, **fields):
    return view_of(Status.model_validate(status(*alerts, **fields)), "km/h", Language(code))


@pytest.mark.parametrize("code", LANGUAGES)
def test_every_sentence_for_a_driver_is_translated(code):
    assert len(SHOWN) > 100
    values = dict.fromkeys(("n", "m", "span", "path", "detail"), "3")
    assert set(SHOWN) - {each.english for each in po.read(CATALOGUES / "lidwatch.pot")} == set()
    assert [id for id in SHOWN if not Language(code).knows(phrase(id, **values))] == []


def test_all_that_a_critical_alert_shows_or_says_is_marked_for_translators_as_an_order():
    entries = po.read(CATALOGUES / "lidwatch.pot")
    orders = {each.english for each in entries if any("order to do the safe thing" in note for note in each.comments)}
    sources = "".join((texts.ROOT / path).read_text() for path in texts.SPOKEN)
    said = re.findall(r'Call\("critical", "([^"]+)"', sources)
    assert len(said) == sources.count('Call("critical"') >= 4
    titles = [view("en", alert(1, kind)).title for kind in (*CLOSURE_KINDS, "distraction", "headway_low")]
    assert {*said, *titles} <= orders


def test_the_names_and_legends_of_the_details_are_translated():
    drive = Drive.of(long_drive())
    eyes = EyeLog()
    eyes.add(Sample())
    drawn = [
        charts.eye_ratio(eyes, 0, 1),
        charts.blink_number(drive),
        charts.headway(drive),
        charts.daily_headway(drive),
    ]
    drawn += [charts.speed(drive, unit) for unit in ("km/h", "mph")]
    words = [text for chart in drawn for text in (chart.title, *chart.legend.values())]
    words += [
        *map(kind_name, PRIORITY),
        *map(str.capitalize, LEVELS),
        *map(predictor_name, ("rbfnn", "kalman", "fuzzy", "dlm", "trend", "persistence")),
        *map(outlook_name, ("fine", "watch", "tired", None)),
    ]
    assert [text for text in words if not Language("de").knows(text)] == []


def test_a_new_sentence_would_be_noticed():
    source = 'def f():\n    """A docstring."""\n    return Call("warning", f"Stop in {span(x)}")'
    assert texts.sentences_in(source) == ["Stop in <>"]
    assert not Language("de").knows("Stop in 15 min")


def test_every_fixed_alert_is_rendered_ahead():
    assert {text for text in texts.sentences(texts.SPOKEN) if "{" not in text} == set(spoken_texts())


@pytest.mark.parametrize("code", OTHERS)
def test_a_catalogue_is_whole_keeps_its_numbers_and_says_who_made_it(code):
    entries = po.read(CATALOGUES / f"{code}.po")
    assert [each.english for each in entries] == [each.english for each in po.read(CATALOGUES / "lidwatch.pot")]
    for english, translation, _ in entries:
        assert translation
        assert sorted(re.findall(r"\{.*?\}", translation)) == sorted(re.findall(r"\{.*?\}", english))
    assert [each.comments for each in entries] == [each.comments for each in po.read(CATALOGUES / "lidwatch.pot")]
    assert "X-Machine-Translated: yes" in (CATALOGUES / f"{code}.po").read_text()


@pytest.mark.skipif(not shutil.which("msgfmt"), reason="needs the package gettext")
@pytest.mark.parametrize("code", OTHERS)
def test_gettext_reads_the_same_and_so_do_we_after_its_editing(code, tmp_path):
    source, wrapped = CATALOGUES / f"{code}.po", tmp_path / "wrapped.po"
    subprocess.run(["msgfmt", "-o", tmp_path / "x.mo", source], check=True)
    subprocess.run(["msgcat", "--width=30", "-o", wrapped, source], check=True)
    wrapped.write_bytes(b"\xef\xbb\xbf" + wrapped.read_bytes().replace(b"\n", b"\r\n"))
    with (tmp_path / "x.mo").open("rb") as file:
        theirs = gettext.GNUTranslations(file)
    assert po.read(wrapped) == po.read(source)
    assert all(theirs.gettext(each.english) == each.translation for each in po.read(source))


def test_a_fuzzy_translation_is_not_used(tmp_path):
    (tmp_path / "x.po").write_text('#, fuzzy\nmsgid "A"\nmsgstr "B"\n\nmsgid "C"\nmsgstr "\\"D\\""\n')
    assert [each[:2] for each in po.read(tmp_path / "x.po")] == [("A", ""), ("C", '"D"')]


def test_a_stored_sentence_that_has_no_id_keeps_its_numbers_and_units():
    assert Language("de").show("Take a break within 15 min") == "In spätestens 15 min Pause machen"
    assert Language("de").say("Take a break within 15 min") == "In spätestens 15 Minuten Pause machen"
    assert Language("en").say("Take a break within 24 s") == "Take a break within 24 seconds"
    assert "(0,8 s)" in Language("fr").show("You have been following too closely (0.8 s). Leave more room")
    assert Language("de").show("Camera 12° to the side, 3° below") == "Kamera 12° seitlich, 3° unterhalb"
    assert Language("zh").show("1 h 30 min") == "1 小时 30 分钟"
    assert Language("zh").show("From a newer monitor {n}") == "From a newer monitor {n}"


@pytest.mark.parametrize(
    ("code", "title", "text"),
    [
        ("de", "Aufwachen!", "Fahrzeug anhalten"),
        ("fr", "Réveillez-vous\xa0!", "Arrêtez le véhicule"),
        ("zh", "快醒醒\uff01", "请停车"),
    ],
)
def test_the_title_is_not_repeated_in_any_language(code, title, text):
    shown = view(code, alert(1, "unresponsive", "critical", "Wake up! Stop the vehicle"))
    assert (shown.title, shown.text) == (title, text)
    assert view(code, alert(1)).text == ""


def test_the_rest_of_the_view_is_translated():
    shown = view(
        "de", forecast=forecast(0) | {"lapse_risk": 0.2}, vehicle=vehicle(), problems=[config_problem("", "x"), "Disk"]
    )
    assert (shown.outlook, shown.risk) == ("Für 30 min keine Müdigkeit erwartet", "Risiko von Aussetzern: 2 von 10")
    assert shown.readouts[-1][:2] == ("Abstand", "1,9")
    assert [each.split(":")[0] for each in shown.problems] == ["Die Einstellungen sind fehlerhaft", "Wartung nötig"]
    warned = forecast(0, rise=50, warn=True, text="Take a break within 15 min")
    assert view("de", alert(1, "fatigue_forecast", "warning", warned["text"]), forecast=warned).outlook == "Prognose"


def sent(fields):
    """As a subscriber gets it."""
    return json.loads(json.dumps(fields | phrases_field(fields)))


def test_a_sentence_is_translated_by_its_id_whatever_its_english_says():
    reworded = {"id": "Take a break within {span}", "values": {"span": "7.5 min"}}
    fields = status(alert(1, "fatigue_forecast", "warning", "Rest soon")) | {"phrases": {"Rest soon": reworded}}
    assert view_of(live_status(fields), "km/h", Language("de")).text == "In spätestens 7,5 min Pause machen"
    sounder = Sounder(0.0, 60.0)
    sounder.hear(fields, 5.0)
    assert [Language("de").say(each.text) for each in sounder.take_words()] == [
        "In spätestens 7,5 Minuten Pause machen"
    ]


@pytest.mark.parametrize("odd", [7, {"id": "Take a break within {span}", "values": {}}, {"id": "New", "values": {}}])
def test_an_id_that_cannot_be_used_leaves_the_english(odd):
    assert Language("de").show(with_phrases({"text": "Rest", "phrases": {"Rest": odd}})["text"]) == "Rest"


@pytest.mark.parametrize(("code", "start"), [("de", "Nichts wird in "), ("zh", "未保存任何数据到 ")])
def test_a_storage_fault_is_translated_with_its_path_as_it_is(tmp_path, code, start):
    (state := tmp_path / "1.5 s {n}").write_text("not a folder")
    with recorder(state) as recording:
        fields = sent(status(problems=[recording.problem]))
    (shown,) = view_of(live_status(fields), "km/h", Language(code)).problems
    assert shown.startswith(f"{start}{state}/lidwatch.db")


def test_the_monitor_sends_the_id_of_each_sentence_that_holds_a_number():
    seen = (Observation(n / 5, 0.05 + 0.25 * openness(n / 5)) for n in range(150))
    messages = [json.loads(to_json(each)) for each in messages_of(seen, Config())]
    (problem,) = with_phrases([each for each in messages if each["topic"] == "status"][-1])["problems"]
    assert (problem.id[:25], problem.values) == ("Under {n} frames a second", {"n": "10"})
