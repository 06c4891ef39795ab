"""No Docker engine is needed: each service's own command, environment and health check run natively."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from contextlib import ExitStack
from graphlib import TopologicalSorter
from pathlib import Path

import pytest
import yaml

from controller.store import Ledger
from plant.link import mosquitto
from plant.link.access import rights
from plant.site import load_site
from tests.brokers import wait_until
from tests.processes import Background
from tests.support import MEDSORT, ROOT, free_port, medsort, program

DEPLOY = ROOT / "deploy"
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
STREAM_ITEMS = 12


class Host:
    """Stands in for the engine: a container's paths, host names and ports become this machine's."""

    def __init__(self, folder):
        self.folder, self._ports = folder, {"1883": str(free_port()), "8080": str(free_port())}
        for source, target in re.findall(r"^COPY (\S+) (/opt/medsort/\S+)$", DOCKERFILE, re.MULTILINE):
            lines = (ROOT / source).read_text().splitlines(keepends=True)
            copy = Path(f"{folder}{target}")
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text("".join(lines[: STREAM_ITEMS + 1] if source.endswith(".csv") else lines))

    def native(self, service, text):
        mounts = [volume.split(":")[1] for volume in service["volumes"]]

        def path(match):
            seen = any(match[0].startswith(mount) or mount.startswith(match[0]) for mount in [*mounts, "/opt/medsort"])
            assert seen, f"{match[0]} is on no volume of this service"
            return f"{self.folder}{match[0]}"

        text = re.sub("1883|8080", lambda port: self._ports[port[0]], text)
        text = re.sub(r"(?<![\w/:+])/\w[\w./-]*", path, text.replace("${MEDSORT_SPEED:-1}", "20").replace("$$", "$"))
        return text.replace("//broker:", "//127.0.0.1:").replace("0.0.0.0", "127.0.0.1")

    def launch(self, service, words):
        name, *arguments = (self.native(service, word) for word in words)
        command = {"medsort": MEDSORT, "python": [sys.executable]}.get(name) or [program(name)]
        variables = {key: self.native(service, text) for key, text in service.get("environment", {}).items() if text}
        return Background(self.folder, *arguments, command=command, env=os.environ | variables)

    def is_healthy(self, service):
        kind, *words = service["healthcheck"]["test"]
        with self.launch(service, ["sh", "-c", *words] if kind == "CMD-SHELL" else words) as check:
            return check.process.wait(60) == 0


def test_the_compose_services_sort_a_stream(tmp_path):
    program("mosquitto_sub")
    host, started = Host(tmp_path), {}
    with ExitStack() as stack:
        for name in TopologicalSorter({n: s.get("depends_on", {}) for n, s in SERVICES.items()}).static_order():
            service = SERVICES[name]
            started[name] = stack.enter_context(host.launch(service, service["command"]))
            if "healthcheck" in service:
                wait_until(lambda service=service: host.is_healthy(service), 120, f"the health of {name}")
            else:
                assert started[name].end() == 0, started[name].stderr
        assert started["devices"].end() == 0, started["devices"].stderr
        assert not host.is_healthy(SERVICES["devices"])
        anonymous = medsort("run", "hall", "--broker", host.native(SERVICES["controller"], "mqtt://broker:1883"))
        assert anonymous.returncode == 2 and "not authorized" in anonymous.stderr
        assert started["controller"].end(signal.SIGTERM) == 0
        assert not host.is_healthy(SERVICES["controller"])
    assert [item.outcome for item in Ledger(tmp_path / "data").items()] == STREAM_ITEMS * ["delivered"]
    assert "online" in [json.loads(line)["message"] for line in started["controller"].stderr.splitlines()]


def test_no_container_runs_as_root():
    assert re.findall(r"^USER (\S+)", DOCKERFILE, re.MULTILINE) == [SERVICES["broker"]["user"]] == ["10001:10001"]


def test_passwords_are_random_private_and_kept_when_the_fleet_grows(tmp_path):
    def logins(folder, vehicles):
        assert medsort("broker-config", "hall", "--out", tmp_path / folder, "--vehicles", vehicles).returncode == 0
        controller = (tmp_path / folder / "controller" / "password").read_text()
        return {controller, *(tmp_path / folder / "devices" / "logins").read_text().split()}

    first, grown, other = logins("a", 2), logins("a", 3), logins("b", 2)
    assert first < grown and not first & other
    assert {path.stat().st_mode & 0o777 for path in tmp_path.rglob("*") if path.is_file()} == {0o600}


def test_running_broker_config_again_keeps_owners_modes_and_links(tmp_path):
    def configure(vehicles):
        assert medsort("broker-config", "hall", "--out", tmp_path, "--vehicles", vehicles).returncode == 0
        files = sorted((tmp_path / "broker").iterdir())
        return [(path.name, path.is_symlink(), (s := path.stat()).st_uid, s.st_gid, s.st_mode) for path in files]

    configure(2)
    (tmp_path / "broker" / "acl").rename(tmp_path / "elsewhere")
    (tmp_path / "broker" / "acl").symlink_to(tmp_path / "elsewhere")
    owner = (4321, 4322) if os.geteuid() == 0 else (os.geteuid(), os.getegid())
    for path in (tmp_path / "broker").iterdir():
        os.chown(path, *owner)
        path.chmod(0o640)
    names = ["acl", "health-password", "mosquitto.conf", "passwords"]
    assert configure(3) == [(name, name == "acl", *owner, 0o100640) for name in names]
    assert "AGV03" in (tmp_path / "elsewhere").read_text()


def test_debians_docker_compose_accepts_the_file():
    command = [program("docker-compose"), "-f", DEPLOY / "compose.yaml", "config"]
    checked = subprocess.run(command, capture_output=True, text=True, check=False)
    assert checked.returncode == 0, checked.stderr
    assert not any(yaml.safe_load(checked.stdout)["volumes"].values())  # so each project has its own
    assert "COMPOSE_PROJECT_NAME=medsort" in (DEPLOY / ".env").read_text().splitlines()


def test_the_image_can_run_both_gateways():
    assert re.search(r"pip install .*/source\[modbus,opcua\]", DOCKERFILE)


def test_the_mosquitto_example_is_what_broker_config_writes():
    tls = mosquitto.Listener("0.0.0.0", 8883, Path("/etc/medsort/tls/broker.pem"), Path("/etc/medsort/tls/broker.key"))
    configuration = mosquitto.configuration("hall", tls, Path("/etc/medsort/broker"), "mosquitto")
    assert (DEPLOY / "mosquitto" / "mosquitto.conf").read_text() == configuration
    assert (DEPLOY / "mosquitto" / "acl").read_text() == mosquitto.access_list("hall", rights(load_site("hall"), 4))


@pytest.mark.parametrize("unit", sorted((DEPLOY / "systemd").glob("*.service")), ids=lambda path: path.name)
def test_systemd_accepts_the_unit_and_medsort_its_options(tmp_path, unit):
    text = unit.read_text()
    executable, *arguments = shlex.split(re.search(r"^ExecStart=(.*)", text, re.MULTILINE)[1])
    if executable.endswith("medsort"):
        helped = medsort(*arguments, "--help", env=os.environ | {"COLUMNS": "300"})
        assert helped.returncode == 0, helped.stderr
        assert all(variable in helped.stdout for variable in re.findall(r"MEDSORT_\w+", text))
    copy = tmp_path / unit.name
    copy.write_text(re.sub(r"^(Exec\w+=)\S+", rf"\1{sys.executable}", text, flags=re.MULTILINE))
    verified = subprocess.run([program("systemd-analyze"), "verify", copy], capture_output=True, text=True, check=False)
    assert verified.returncode == 0 and str(copy) not in verified.stderr, verified.stderr
