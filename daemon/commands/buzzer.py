"""`lidwatch buzzer`: sound a running monitor's alerts."""

import argparse
import contextlib
import logging
import time
from collections.abc import Iterator, Sequence
from functools import partial
from typing import NoReturn

from alerts.bus import Subscriber
from alerts.buzzer import sounds
from alerts.buzzer.bell import Bell
from alerts.buzzer.errors import BuzzerError, NoSuchLineError, SpeakerError
from alerts.buzzer.gpio import LONG_PRESS_S, Button, open_buzzer_line
from alerts.buzzer.outputs import FoundSpeaker, Output, open_output
from alerts.buzzer.player import Player
from alerts.buzzer.settings import BuzzerSettings
from alerts.buzzer.sounder import Sounder
from alerts.buzzer.sounds import ALARM, CRITICAL, SOUNDS, Sound
from alerts.buzzer.speakers import sound_devices
from alerts.control_socket import ask
from alerts.controls import Park, Snooze
from daemon import options
from daemon.config import Config
from daemon.config.loading import load
from daemon.config.salvage import salvage
from daemon.config.startup import Startup
from daemon.errors import UserError
from daemon.notify import SOUNDS_ON, Notifier

log = logging.getLogger(__name__)

_TICK_S = 0.02
# However many messages come, the sound must go on.
_MESSAGES_PER_TICK = 100
_TEST_GAP_S = 0.8
_TEST_BUTTON_S = 10.0
_TEST_WORDS = {
    sounds.MICROSLEEP: "Open your eyes!",
    sounds.DISTRACTION: "Eyes on the road",
    sounds.TOO_CLOSE: "Keep your distance!",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    instead = parser.add_mutually_exclusive_group()
    instead.add_argument("--test", action="store_true", help="play the alerts' sounds, try the button, and exit")
    instead.add_argument("--off", action="store_true", help="silence a buzzer that was left on, and exit")
    instead.add_argument(
        "--sentences", action="store_true", help="list what a speaker says, with each recording's file name, and exit"
    )
    options.add_config(parser)
    options.add_service(parser)
    options.add_endpoint(parser)


def run(args: argparse.Namespace) -> int:
    try:
        if args.off:
            _switch_off(args)
        elif args.sentences:
            _list_sentences(options.config_of(args))
        elif args.test:
            config = options.config_of(args)
            with _opened(config, must_speak=list(_TEST_WORDS.values())) as (output, player):
                _test(output, player, config.buzzer)
        else:
            _start(args)
        return 0
    except BuzzerError as error:
        raise UserError(str(error)) from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise UserError(f"the buzzer has failed ({error.strerror}); check its connection, and start it again") from None


@contextlib.contextmanager
def _opened(config: Config, must_speak: Sequence[str] = ()) -> Iterator[tuple[Output, Player]]:
    with contextlib.ExitStack() as stack:
        player = Player()
        if config.buzzer.output == "speaker" and config.buzzer.speak:
            # Imported here, so that a GPIO buzzer does without numpy and its threads.
            from daemon.voices import open_voice

            player.voice = stack.enter_context(contextlib.closing(open_voice(config, must_speak)))
        yield stack.enter_context(contextlib.closing(open_output(config.buzzer, player.mix))), player


def _list_sentences(config: Config) -> None:
    from daemon.voices import sentence_lines

    for line in sentence_lines(config):
        print(line)


def _switch_off(args: argparse.Namespace) -> None:
    """Whatever state the config is in. It may have been edited since the buzzer that was left on started."""
    path, settings = options.config_path_of(args), BuzzerSettings()
    used = [good.config.buzzer for copy in options.last_good_of(args, "buzzer") if (good := copy.load())][:1]
    if path:
        try:
            settings = load(path).config.buzzer
        except UserError as error:
            log.warning("lidwatch: %s", " ".join(str(error).splitlines()))
            settings = used[0] if used else salvage(path).config.buzzer
    # One level for each line, and the present config's takes precedence.
    lines = {(each.chip, each.line): each for each in [*used, settings] if each.output != "speaker"}
    failures = []
    for each in lines.values():
        try:
            open_buzzer_line(each).close()
        except NoSuchLineError as error:
            log.warning("Nothing to switch off: %s", error)
        except BuzzerError as error:
            failures.append(error)
    if failures:
        raise failures[-1]


def _start(args: argparse.Namespace) -> None:
    startup = options.startup_of(args, "buzzer")

    def start(config: Config) -> None:
        # Before the socket: the output forks its guard, which is best done without threads.
        with _opened(config) as (output, player):
            _serve(output, player, startup, options.endpoint_of(args, config))

    # The fallback is never the default line, as something else may be wired to it.
    resort = startup.config
    if startup.is_service and any(device.kind == "usb" for device in sound_devices()):
        resort = Config(buzzer=resort.buzzer.model_copy(update={"output": "speaker", "speaker_device": "auto"}))
    try:
        # A line that is busy or forbidden may come free, so that is left to a restart.
        startup.attempt(["buzzer"], start, (NoSuchLineError, SpeakerError), resort)
    finally:
        Notifier().stopping()


def _serve(output: Output, player: Player, startup: Startup, endpoint: str) -> NoReturn:
    settings, notifier = startup.config.buzzer, Notifier()
    with contextlib.ExitStack() as stack:
        subscriber = stack.enter_context(Subscriber(endpoint, ("alert", "status")))
        button = bell = None
        try:
            bell = stack.enter_context(contextlib.closing(Bell(endpoint)))
        except OSError as error:
            log.warning("Going on without the dashboard's sound test: %s", error.strerror)
        if settings.button_line is not None:
            try:
                button = stack.enter_context(contextlib.closing(Button(settings.chip, settings.button_line)))
            except BuzzerError as error:
                log.warning("Going on without the button: %s", error)
        sounder = Sounder(time.monotonic(), settings.snooze_min * 60, config_mistake=startup.problem is not None)
        notifier.ready()
        shown = None
        while True:
            for _ in range(_MESSAGES_PER_TICK):
                if (message := subscriber.receive(0)) is None:
                    break
                sounder.hear(message, time.monotonic())
            if button and button.was_held(time.monotonic()):
                _press(sounder, settings)
            if bell:
                now = time.monotonic()
                bell.answer(partial(sounder.test, now), partial(sounder.tell_of_failed_check, now))
            output.hold(player.step(sounder, time.monotonic()), _TICK_S, sounder.stage)
            if output.works:
                startup.started()
            state = f"The monitor at {endpoint} is silent" if sounder.monitor_is_silent else f"Listening to {endpoint}"
            if sounder.holds_alarm:
                state += "; holding its last alarm"
            if state != shown:
                log.info("%s", shown := state)
            notifier.status(f"{state}{SOUNDS_ON}{_name_of(output, settings)}" if output.works else state)
            notifier.alive()


def _press(sounder: Sounder, settings: BuzzerSettings) -> None:
    """The monitor passes it on to every page. The sound cannot wait for its answer."""
    held_alarm = sounder.holds_alarm
    if not sounder.snooze(time.monotonic()):
        return
    if sounder.alarm_is_ended:
        ask(sounder.controls.address, Park(), patience_s=0)
        log.info("The alarm is ended, as the seat is empty")
    elif held_alarm:
        log.info("The button has ended the held alarm")
    else:
        ask(sounder.controls.address, Snooze(), patience_s=0)
        log.info("Snoozed for %g min; closure and critical alerts still sound", settings.snooze_min)


def _name_of(output: Output, settings: BuzzerSettings) -> str:
    if settings.output != "speaker":
        return f"line {settings.line}"
    return f"'{output.device if isinstance(output, FoundSpeaker) else settings.speaker_device}'"


def _play(output: Output, sound: Sound | None, length_s: float, stage: int = 0) -> None:
    start = time.monotonic()
    while (elapsed_s := time.monotonic() - start) < length_s:
        output.hold(sound is not None and sound.is_on(elapsed_s), _TICK_S, stage)


def _test(output: Output, player: Player, settings: BuzzerSettings) -> None:
    for sound in (*SOUNDS, *_TEST_WORDS):
        print(f"Playing: {sound.name}", flush=True)
        for stage, each in enumerate(ALARM if sound is CRITICAL else [sound]):
            _play(output, each, each.length_s, stage)
        if (voice := player.voice) and sound in _TEST_WORDS:
            voice.add(sounds.Words(_TEST_WORDS[sound], time.monotonic(), sound.urgency))
            while voice.is_busy:
                voice.advance(time.monotonic())
                output.hold(False, _TICK_S)
        _play(output, None, _TEST_GAP_S)
    if settings.button_line is not None:
        with contextlib.closing(Button(settings.chip, settings.button_line)) as button:
            print(f"Hold the button for {LONG_PRESS_S:g} s", flush=True)
            deadline = time.monotonic() + _TEST_BUTTON_S
            while not button.was_held(time.monotonic()):
                if time.monotonic() > deadline:
                    cure = f"wire the button between {settings.button_line} and ground"
                    raise BuzzerError(f"no long press was seen; {cure}")
                output.hold(False, _TICK_S)
        print("The button works")
