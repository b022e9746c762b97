"""One connection to the broker. A failed one is thrown away whole, since the store has all that was unsent."""

import contextlib
import logging
import math
import random
import socket
import ssl
import threading
import time
from typing import Any

from paho.mqtt.client import Client, MQTTMessage
from paho.mqtt.enums import CallbackAPIVersion, MQTTErrorCode, MQTTProtocolVersion
from paho.mqtt.reasoncodes import ReasonCode

from alerts.mqtt.home_assistant import discovery_messages
from alerts.mqtt.settings import MqttSettings

log = logging.getLogger(__name__)

# Longer than the default gap between statuses, which then serve as pings.
KEEPALIVE_S = 90
# A weak mobile signal is slow.
_CONNECT_S = 20.0
_GOODBYE_S = 2.0
# So that a fleet does not answer Home Assistant all in the same second.
_ANSWER_BIRTH_WITHIN_S = 2.0
# Else a broker that hangs up on the discovery would never get the alerts.
_QUIET_S = 600.0
_NOBODY_SUBSCRIBED = 0x10
_CURES = {
    "Not authorized": "check mqtt.username, mqtt.password and the broker's access list",
    "Bad user name or password": "check mqtt.username and mqtt.password",
    "Unsupported protocol version": "try the other mqtt.protocol",
    "Session taken over": "check that no other vehicle has this mqtt.vehicle_id",
}


def tls_context(settings: MqttSettings) -> ssl.SSLContext | None:
    """It checks the broker's certificate and name. Raises ValueError, with a sentence, for a file it cannot use."""
    if not settings.tls:
        return None
    try:
        context = ssl.create_default_context(cafile=settings.ca_file)
    except OSError as error:
        raise ValueError(_unusable(f"mqtt.ca_file {settings.ca_file}", error, "a certificate")) from None
    try:
        if settings.cert_file:
            # With no password at all, OpenSSL would wait for one at the terminal.
            context.load_cert_chain(settings.cert_file, settings.key_file, password="")
    except OSError as error:
        files = f"mqtt.cert_file {settings.cert_file} with mqtt.key_file {settings.key_file or '(not set)'}"
        raise ValueError(_unusable(files, error, "a certificate and its own unencrypted key")) from None
    return context


def _unusable(files: str, error: OSError, wanted: str) -> str:
    if isinstance(error, ssl.SSLError):
        return f"cannot use {files}; give {wanted} in PEM format"
    return f"cannot read {files}: {error.strerror}; check the path and its permissions"


class Connection:
    """It is `up` once the broker has accepted it, until `failure` says why it ended. A subclass calls `_begin`."""

    def __init__(
        self, settings: MqttSettings, tls: ssl.SSLContext | None, client_id: str, lasting: bool = False
    ) -> None:
        """A `lasting` session outlives the connection, and its messages wait for `ack`."""
        self._connect_options: dict[str, Any] = {}
        self.failure: str | None = None
        self._accepted = False
        protocol = MQTTProtocolVersion.MQTTv5 if settings.protocol == "5" else MQTTProtocolVersion.MQTTv311
        is_clean = None if settings.protocol == "5" else not lasting
        self._client = client = Client(
            CallbackAPIVersion.VERSION2,
            client_id,
            is_clean,
            protocol=protocol,
            reconnect_on_failure=False,
            manual_ack=lasting,
        )
        client.connect_timeout = _CONNECT_S
        client.on_connect, client.on_disconnect = self._on_connect, self._on_disconnect
        client.username_pw_set(settings.username, settings.password)
        if tls:
            client.tls_set_context(tls)
        self._connecting = threading.Thread(target=self._connect, name="connect", daemon=True)
        self._address, self._keepalive_s = (str(settings.host), settings.broker_port), KEEPALIVE_S

    @property
    def up(self) -> bool:
        return self._accepted and self.failure is None

    @property
    def was_accepted(self) -> bool:
        return self._accepted

    def _begin(self) -> None:
        """Only this step can block, on DNS above all. All later use of the client is by the caller's thread."""
        self._connecting.start()

    def _greet(self) -> None:
        """The broker has just accepted the connection."""

    def _exchange(self, timeout_s: float) -> None:
        if self._connecting.is_alive():
            self._connecting.join(timeout_s)
        elif self.failure is None:
            try:
                if self._client.loop(timeout_s) != MQTTErrorCode.MQTT_ERR_SUCCESS:
                    self._fail_closed()
            # paho raises all kinds of things at a server that speaks something else.
            except Exception:
                self._fail("its answer is not MQTT; check mqtt.port and mqtt.tls")

    def _hang_up(self) -> None:
        if not self._connecting.is_alive() and (connection := self._client.socket()):
            with contextlib.suppress(OSError):
                connection.close()

    def _connect(self) -> None:
        try:
            self._client.connect(*self._address, self._keepalive_s, **self._connect_options)
        except ssl.SSLCertVerificationError as error:
            self._fail(f"its certificate is not trusted ({error.verify_message}); check mqtt.ca_file and the clock")
        except (ssl.SSLError, ConnectionResetError):
            self._fail("the TLS handshake failed; check mqtt.port, mqtt.tls and mqtt.cert_file")
        except (socket.gaierror, UnicodeError):
            self._fail("its name was not found; there is no network, or mqtt.host is wrong")
        except OSError as error:
            self._fail(f"{error.strerror or 'no answer'}; there is no network, or mqtt.host or mqtt.port is wrong")

    def _on_connect(self, _client: Client, _data: Any, _flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if reason.is_failure:
            self._fail_refused("the connection", reason)
        else:
            self._accepted = True
            self._greet()

    def _on_disconnect(self, _client: Client, _data: Any, flags: Any, reason: ReasonCode, _properties: Any) -> None:
        if flags.is_disconnect_packet_from_server and reason.is_failure:
            self._fail_refused("to go on", reason)
        else:
            self._fail_closed()

    def _fail_refused(self, what: str, reason: ReasonCode) -> None:
        self._fail(f"it refused {what} ({reason}); {_CURES.get(str(reason), 'see its log')}")

    def _fail_closed(self) -> None:
        unanswered = "it did not accept the connection; check mqtt.tls, mqtt.cert_file and mqtt.protocol"
        self._fail("the connection was lost" if self._accepted else unanswered)

    def _fail(self, why: str) -> None:
        self.failure = self.failure or why


class Link(Connection):
    """A vehicle's connection. It connects by itself."""

    def __init__(
        self,
        settings: MqttSettings,
        tls: ssl.SSLContext | None,
        unannounced: list[tuple[str, str]] | None = None,
        birth_topic: str | None = None,
    ) -> None:
        """`unannounced` holds Home Assistant's topics and payloads, and each is taken out as it is sent.

        They are sent again whenever Home Assistant says on `birth_topic` that it has started.
        """
        if settings.vehicle_id is None:
            raise ValueError("give 'vehicle_id' too, a name that no other vehicle of the fleet has")
        self._base = f"{settings.topic_prefix}/{settings.vehicle_id}"
        super().__init__(settings, tls, self._base.replace("/", "-"))
        self._acknowledged: list[int] = []
        self._unannounced = unannounced or []
        self._discovery, self._birth_topic, self._announce_at = list(self._unannounced), birth_topic, math.inf
        self._is_subscribing = self.was_refused = False
        # The numbers of the messages that the broker has taken, but for which it has no subscriber.
        self.unheard: set[int] = set()
        # An access list that names each topic may be older than these.
        self._dispensable: set[int] = set()
        self._greeting: int | None = None
        self._announcement: int | None = None
        self._client.on_publish, self._client.on_message = self._on_publish, self._on_birth
        self._client.on_subscribe = self._on_subscribe
        self._client.will_set(f"{self._base}/connection", "offline", qos=1, retain=True)
        self._begin()

    @property
    def ended_in_discovery(self) -> bool:
        """Some brokers hang up on what they do not allow."""
        return self.failure is not None and (self._is_subscribing or self._announcement is not None)

    def publish(self, topic: str, payload: str, retain: bool = False) -> int:
        """Returns the number that `pump` gives back once the broker has the message."""
        number = self._client.publish(f"{self._base}/{topic}", payload, qos=1, retain=retain).mid
        (self._dispensable.add if topic == "feedback" else self._dispensable.discard)(number)
        return number

    def pump(self, timeout_s: float) -> list[int]:
        """Send and receive for up to this long."""
        if self.up and time.monotonic() >= self._announce_at:
            self._announce_at, self._unannounced = math.inf, list(self._discovery)
            if self._announcement is None:
                self._announce_next()
        self._exchange(timeout_s)
        acknowledged, self._acknowledged = self._acknowledged, []
        return acknowledged

    def close(self) -> list[int]:
        """Returns the last acknowledgements."""
        acknowledged: list[int] = []
        if self.up:
            goodbye, deadline = self.publish("connection", "offline", retain=True), time.monotonic() + _GOODBYE_S
            while self.up and goodbye not in acknowledged and time.monotonic() < deadline:
                acknowledged += self.pump(0.1)
            # A proper disconnection cancels the last will, so it is only for a broker that has heard the goodbye.
            if goodbye in acknowledged:
                self._client.disconnect()
        self._hang_up()
        return acknowledged

    def _greet(self) -> None:
        self._greeting = self.publish("connection", "online", retain=True)

    def _on_publish(self, _client: Client, _data: Any, number: int, reason: ReasonCode, _properties: Any) -> None:
        if not reason.is_failure:
            self._acknowledged.append(number)
            if reason.value == _NOBODY_SUBSCRIBED:
                self.unheard.add(number)
            else:
                self.unheard.discard(number)
            if number == self._greeting and self._birth_topic and self._discovery:
                self._is_subscribing = True
                self._client.subscribe(self._birth_topic)
            if number in (self._greeting, self._announcement):
                self._announce_next()
        elif number == self._announcement:
            # Alerts matter more, so the connection stays.
            self._announcement, self.was_refused = None, True
            self._unannounced.clear()
            log.warning("The broker refused Home Assistant's discovery (%s); check its access list", reason)
        elif number in self._dispensable:
            self._acknowledged.append(number)
            log.warning("The broker refused %s/feedback (%s); check its access list", self._base, reason)
        else:
            self._fail_refused(f"a message under {self._base}/", reason)

    def _on_subscribe(self, *_: Any) -> None:
        self._is_subscribing = False

    def _on_birth(self, _client: Client, _data: Any, message: MQTTMessage) -> None:
        # A retained one is old, and this connection has only just announced.
        if message.payload == b"online" and not message.retain and not self.was_refused:
            self._announce_at = min(self._announce_at, time.monotonic() + random.uniform(0, _ANSWER_BIRTH_WITHIN_S))

    def _announce_next(self) -> None:
        """One at a time, to stay within the messages in flight that strict brokers allow."""
        self._greeting = self._announcement = None
        if self._unannounced:
            topic, payload = self._unannounced.pop()
            self._announcement = self._client.publish(topic, payload, qos=1, retain=True).mid


class Links:
    """Makes each of a vehicle's links. Each announces the vehicle to Home Assistant, unless that has just failed."""

    def __init__(self, settings: MqttSettings, tls: ssl.SSLContext | None) -> None:
        self._settings, self._tls = settings, tls
        self._last: Link | None = None
        self._quiet_until = -math.inf

    def __call__(self) -> Link:
        settings, now = self._settings, time.monotonic()
        if (last := self._last) and (last.was_refused or last.ended_in_discovery):
            self._quiet_until = now + _QUIET_S
            if not last.was_refused:
                log.warning("The broker may have refused Home Assistant's discovery; check its access list")
        discovery = discovery_messages(settings) if settings.home_assistant and now >= self._quiet_until else []
        self._last = Link(settings, self._tls, discovery, f"{settings.discovery_prefix}/status")
        return self._last
