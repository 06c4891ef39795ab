"""A real Mosquitto on a free loopback port, and a client that records what it carries.

def test_something(tmp_path):
    with Mosquitto(tmp_path) as broker, Capture(broker.port) as capture:
        ...  # broker.url, broker.restart(), capture.messages, capture.publish(), capture.wait_for()
"""

import contextlib
import getpass
import json
import socket
import subprocess
import threading
import time

import paho.mqtt.client as paho

from tests.certificates import make_certificates
from tests.support import free_port, medsort, program


def wait_until(condition, timeout_s=30, what="the condition"):
    deadline_s = time.monotonic() + timeout_s
    while not (answer := condition()):
        assert time.monotonic() < deadline_s, f"waited {timeout_s} s in vain for {what}"
        time.sleep(0.02)
    return answer


def listens(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


class Mosquitto:
    """Open to all unless `config`, a file that listens on `port`, or the lines of `access_list` say otherwise."""

    def __init__(self, directory, port=None, config=None, access_list=None):
        self.port = port or free_port()
        self.url = f"mqtt://127.0.0.1:{self.port}"
        self.log = directory / f"mosquitto-{self.port}.log"
        self._config = config or directory / f"mosquitto-{self.port}.conf"
        if config is None:
            settings = [f"listener {self.port} 127.0.0.1", "allow_anonymous true", "set_tcp_nodelay true"]
            if access_list is not None:
                (directory / "acl").write_text("\n".join([*access_list, ""]))
                settings.append(f"acl_file {directory / 'acl'}")
            self._config.write_text("\n".join([*settings, f"user {getpass.getuser()}", ""]))

    def start(self):
        with self.log.open("a") as log:
            self._process = subprocess.Popen([program("mosquitto"), "-c", self._config], stdout=log, stderr=log)
        wait_until(lambda: listens(self.port) or self._process.poll() is not None, what="Mosquitto")
        assert self._process.poll() is None, self.log.read_text()

    def stop(self):
        self._process.kill()
        self._process.wait()

    def restart(self, down_s=0.5):
        """As after a power cut: no wills are sent, and sessions and retained messages are gone."""
        self.stop()
        time.sleep(down_s)
        self.start()

    def __enter__(self):
        self.start()
        return self

    def __exit__(self, *_):
        self.stop()


class Capture:
    """`messages` holds (topic, bytes) of everything on `topic`, from when the `with` block begins."""

    def __init__(self, port, topic="#", login=None, ca_file=None):
        self.messages = []
        self._port, self._subscribed = port, threading.Event()
        self._client = client = paho.Client(paho.CallbackAPIVersion.VERSION2)
        client.on_connect = lambda *_: client.subscribe(topic)
        client.on_subscribe = lambda *_: self._subscribed.set()
        client.on_message = lambda _client, _data, message: self.messages.append((message.topic, message.payload))
        client.reconnect_delay_set(0.1, 0.5)
        if login:
            client.username_pw_set(*login)
        if ca_file:
            client.tls_set(str(ca_file))

    def publish(self, topic, payload, retain=False):
        """Returns once the broker has answered. A dictionary is sent as JSON."""
        body = json.dumps(payload) if isinstance(payload, dict) else payload
        self._client.publish(topic, body, qos=1, retain=retain).wait_for_publish(10)

    def payloads(self, suffix):
        return [json.loads(body) for topic, body in list(self.messages) if topic.endswith(suffix)]

    def wait_for(self, suffix, count=1, timeout_s=60):
        """Wait until that many messages have come on topics that end so."""
        wait_until(lambda: sum(topic.endswith(suffix) for topic, _ in list(self.messages)) >= count, timeout_s, suffix)

    def __enter__(self):
        self._client.connect("127.0.0.1", self._port)
        self._client.loop_start()
        assert self._subscribed.wait(10), "the broker did not confirm the subscription"
        return self

    def __exit__(self, *_):
        self._client.disconnect()
        self._client.loop_stop()


@contextlib.contextmanager
def secured_mosquitto(directory, site, *options, client_certificates=False):
    """Mosquitto as `medsort broker-config` sets it up, with TLS.

    It also has `certificates`, `logins` (name -> password), `logins_file` and `password_file` (the controller's).
    """
    certificates, port, out = make_certificates(directory), free_port(), directory / "secrets"
    tls = ["--tls-cert", certificates.broker, "--tls-key", certificates.broker_key]
    tls += ["--client-ca", certificates.ca] if client_certificates else []
    written = medsort("broker-config", site, "--out", out, "--port", port, *tls, *options)
    assert written.returncode == 0, written.stderr
    with Mosquitto(directory, port, out / "broker" / "mosquitto.conf") as broker:
        broker.url, broker.certificates = f"mqtts://127.0.0.1:{port}", certificates
        broker.logins_file, broker.password_file = out / "devices" / "logins", out / "controller" / "password"
        broker.logins = dict(line.split(":") for line in broker.logins_file.read_text().split())
        broker.logins["controller"] = broker.password_file.read_text().strip()
        yield broker
