"""The webhook, chat and e-mail. Every receiver is a stand-in on loopback."""

import email
import email.policy
import email.utils
import socketserver
import threading
import time

import pytest

from alerts.fleet import notifications
from alerts.fleet.chat import Chat
from alerts.fleet.notifications import undelivered
from alerts.fleet.store.recording import store
from alerts.fleet.webhook import Webhook
from tests.alerts.fleet.office import TRICKLE, Hook
from tests.alerts.fleet.stored import NOW, SLEEP, sent
from tests.alerts.report.story import alert
from tests.daemon.store.drives import eventually


def banner(database, now=NOW):
    with database.reading() as db:
        return undelivered(db, now)


def test_each_time_that_an_incident_gets_worse_is_told_once(database):
    with Hook() as hook:
        for each in sent([alert(900, "microsleep"), alert(902), alert(905, "unresponsive"), alert(912)]):
            store(database, [each, each], NOW)
            Webhook(database, hook.url).send_due(NOW)
    told = [(each["event"], each["kind"]) for each in hook.got]
    assert told == [
        ("critical_incident", "microsleep"),
        ("incident_worse", "sleep"),
        ("incident_worse", "unresponsive"),
    ]
    assert (len({each["id"] for each in hook.got}), len({each["incident"] for each in hook.got})) == (3, 1)


def test_a_trickling_answer_holds_up_no_other_alarm(database, monkeypatch):
    monkeypatch.setattr(notifications, "TIMEOUT_S", 600)
    stop = threading.Event()
    with Hook(TRICKLE) as hook:
        (thread := threading.Thread(target=Webhook(database, hook.url).run, args=(stop,))).start()
        try:
            for count, name in enumerate(("van", "bus"), 1):
                store(database, sent(SLEEP, name, time.time() - 1000), time.time())
                eventually(lambda count=count: len(hook.got) == count)
        finally:
            stop.set()
            thread.join()


def test_a_trickling_answer_is_given_up_and_shown(database, monkeypatch):
    monkeypatch.setattr(notifications, "TIMEOUT_S", 0.3)
    store(database, sent(SLEEP), NOW)
    with Hook(TRICKLE) as hook:
        Webhook(database, hook.url).send_due(NOW)
    assert banner(database) == "Messages that the webhook has not taken: 1 (it did not answer)"


@pytest.mark.parametrize("as_date", [False, True])
def test_retry_after_pauses_the_receiver(database, as_date):
    store(database, sent(SLEEP), NOW)
    with Hook((429, email.utils.formatdate(time.time() + 120, usegmt=True) if as_date else "120")) as hook:
        (webhook := Webhook(database, hook.url)).send_due(NOW)
        store(database, sent(SLEEP, "bus"), NOW)
        assert [webhook.send_due(NOW + s) for s in (90, 150)] == [0, 2]


def test_discord_gets_its_own_format_and_a_failure_there_repeats_nothing_elsewhere(database, monkeypatch):
    store(database, sent(SLEEP, driver="@everyone"), NOW)
    with Hook(500) as discord, Hook() as hook:
        chat = Chat(database, f"discord://{'1' * 18}/{'s3cret' * 11}")
        monkeypatch.setattr(type(chat._service[0]), "notify_url", discord.url)
        senders = chat, Webhook(database, hook.url)
        assert [each.send_due(NOW) for each in senders] == [1, 1]
        assert banner(database).startswith("Messages that Discord has not taken: 1")
        assert [each.send_due(NOW + 5) for each in senders] == [1, 0]
    assert "Critical alert: Sleep, \uff20everyone in van" in discord.got[-1]["content"]
    assert banner(database) is None


class _Smtp(socketserver.StreamRequestHandler):
    def handle(self):
        self.wfile.write(b"220 ready\r\n")
        for line in self.rfile:
            if line.upper().startswith(b"DATA"):
                self.wfile.write(b"354 go on\r\n")
                self.server.mail = b"".join(iter(self.rfile.readline, b".\r\n"))
            self.wfile.write(b"221 bye\r\n" if line.upper().startswith(b"QUIT") else b"250 ok\r\n")


def test_an_e_mail_names_the_incident_in_its_subject(database):
    store(database, sent(SLEEP, driver="Łukasz"), NOW)
    with socketserver.TCPServer(("127.0.0.1", 0), _Smtp) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        url = f"mailto://127.0.0.1:{server.server_address[1]}?from=office@example.com&to=dispatch@example.com"
        Chat(database, url).send_due(NOW)
    mail = email.message_from_bytes(server.mail, policy=email.policy.default)
    assert (mail["Subject"], banner(database)) == ("lidwatch: Critical alert: Sleep, Łukasz in van", None)
