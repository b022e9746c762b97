"""The catalogues, and that nothing a driver hears or sees is missing from them."""

import gettext
import re
import shutil
import subprocess

import pytest

from alerts.closures import CLOSURE_KINDS
from alerts.dashboard.view import view_of
from alerts.language import LANGUAGES, Language, po, spoken_texts
from alerts.language.translation import CATALOGUES
from alerts.messages import LEVELS
from alerts.mistakes import config_problem
from alerts.policy import PRIORITY
from alerts.report import charts
from alerts.report.drive import Drive
from alerts.report.eyes import EyeLog
from alerts.report.records import Sample, Status
from alerts.report.words import kind_name, outlook_name, predictor_name
from tests.alerts.language import texts
from tests.alerts.report.story import alert, forecast, long_drive, status, vehicle

OTHERS = [code for code in LANGUAGES if code != "en"]
SHOWN = [*texts.sentences([*texts.SPOKEN, *texts.SHOWN, "daemon/pipeline/status.py"]), *texts.page_texts()]


def view(code, *alerts, **fields):
    return view_of(Status.model_validate(status(*alerts, **fields)), "km/h", Language(code))


@pytest.mark.parametrize("code", LANGUAGES)
def test_every_sentence_for_a_driver_is_translated(code):
    assert len(SHOWN) > 100
    assert [text for text in SHOWN if not Language(code).knows(text)] == []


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
    source = 'def f():\n    """A docstring."""\n    return Call("warning", f"{\'Stop\' if a else \'Go\'} in {span(x)}")'
    assert texts.sentences_in(source) == ["Stop in 15 min", "Stop in 24 s", "Go in 15 min", "Go in 24 s"]
    assert not Language("de").knows("Stop in 15 min")


def test_every_fixed_alert_is_rendered_ahead():
    assert {text for text in texts.sentences(texts.SPOKEN) if not re.search(r"\d", text)} == set(spoken_texts())


@pytest.mark.parametrize("code", OTHERS)
def test_a_catalogue_is_whole_keeps_its_numbers_and_says_who_made_it(code):
    entries = po.read(CATALOGUES / f"{code}.po")
    assert [each.english for each in entries] == [each.english for each in po.read(CATALOGUES / "lidwatch.pot")]
    for english, translation, _ in entries:
        assert translation
        assert re.findall(r"\{.*?\}", translation) == re.findall(r"\{.*?\}", english)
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


def test_numbers_and_units_are_carried_over():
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
