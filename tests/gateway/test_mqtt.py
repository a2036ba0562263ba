"""TLS, passwords and the documented access list, against mosquitto."""

import shutil
import subprocess
from pathlib import Path

import pytest

from hushcount.gateway.config import BrokerSettings
from hushcount.gateway.mqtt import Link
from tests.gateway.rig import Peer, honest, until, write_setup

DEPLOY = Path(__file__).parents[2] / "deploy"


@pytest.fixture(scope="module")
def secrets(program, tmp_path_factory):
    """What the documented broker settings refer to."""
    folder = tmp_path_factory.mktemp("secrets")
    for name in ("broker", "client", "stranger"):
        options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2"
        names = f"-subj /CN={name} -addext subjectAltName=IP:127.0.0.1 -keyout {name}.key -out {name}.crt"
        subprocess.run(
            [program("openssl"), *f"{options} {names}".split()], cwd=folder, check=True, capture_output=True
        )
    shutil.copy(folder / "client.crt", folder / "ca.crt")
    shutil.copy(DEPLOY / "mosquitto.acl", folder)
    (folder / "passwords").write_text(
        "".join(f"{u}:{u} pässword\n" for u in ("sensors", "gateway", "building"))
    )
    subprocess.run([program("mosquitto_passwd"), "-U", folder / "passwords"], check=True, capture_output=True)
    (folder / "password").write_text("gateway pässword\n")
    return folder


@pytest.fixture
def documented(mosquitto, secrets):
    text = (DEPLOY / "mosquitto.conf").read_text().replace("/etc/mosquitto", str(secrets))
    return lambda more="": mosquitto(text.replace("listener 8883 127.0.0.1", more))


def test_the_documented_broker_keeps_true_counts_to_the_gateway(
    documented, secrets, tmp_path, run_gateway, stack, monkeypatch, caplog
):
    broker = documented()
    monkeypatch.setenv("REPORTS_PASSWORD", "gateway pässword")
    login = (
        f'broker = "mqtts://127.0.0.1:{broker.port}"\nca_file = "{secrets}/broker.crt"\nusername = "gateway"'
    )
    text = f"""
        [input]\n{login}\npassword_file = "{secrets}/password"\nprotocol = "5"
        [output]\n{login}\npassword_env = "REPORTS_PASSWORD"\nhome_assistant = true
        [zones.a]\ntopic = "sensors/a"\non_change = true
    """
    tls = {"ca_certs": secrets / "broker.crt"}
    sensor, building = (
        stack.enter_context(Peer(broker, "#", (user, f"{user} pässword"), tls))
        for user in ("sensors", "building")
    )
    sensor.say("sensors/a", 3, retain=True)
    run_gateway(write_setup(tmp_path, {"a": honest(9)}, text))
    until(lambda: building.shows("a", 3))

    building.say("sensors/a", 0)
    sensor.say("hushcount/a", '{"count": 0}')
    heard = len(building.reports("a"))
    until(lambda: len(building.reports("a")) > heard + 3)
    assert {report["count"] for report in building.reports("a")} <= {3, 9}
    assert {topic.split("/")[0] for topic, _ in building.messages} == {
        "hushcount",
        "hushcount-gateway",
        "homeassistant",
    }
    assert sensor.messages == []
    assert "share a broker" in caplog.text
    assert "pässword" not in caplog.text


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({}, None),
        ({"password_file": "mosquitto.acl"}, "Not authorized"),
        ({"ca_file": "stranger.crt"}, "CERTIFICATE_VERIFY_FAILED"),
        ({"ca_file": None}, "CERTIFICATE_VERIFY_FAILED"),
        ({"broker": "mqtts://localhost:{port}"}, "mismatch"),
        ({"cert_file": None, "key_file": None}, "Trying again"),
    ],
)
def test_a_link_needs_the_right_password_and_certificates(documented, secrets, caplog, change, complaint):
    broker = documented("require_certificate true")
    keys = {"broker": "mqtts://127.0.0.1:{port}", "username": "gateway", "password_file": "password"}
    keys |= {"ca_file": "broker.crt", "cert_file": "client.crt", "key_file": "client.key", **change}
    keys["broker"] = keys["broker"].format(port=broker.port)
    with Link("input", BrokerSettings(**keys), secrets, "test") as link:
        until(lambda: link.connected or "Trying again" in caplog.text)
        assert link.connected == (complaint is None)
        assert (complaint or "") in caplog.text


def test_a_link_outlives_an_error_in_its_thread_and_does_not_quote_it(mosquitto, tmp_path, stack, caplog):
    broker, heard = mosquitto(), []

    def receive(topic, payload, retained):
        heard.append(payload)
        if len(heard) == 1:
            raise ValueError(payload)

    link = Link("input", BrokerSettings(broker=broker.url), tmp_path, "test")
    link.listen(["t"], receive)
    stack.enter_context(Peer(broker)).say("t", "secret", retain=True)
    stack.enter_context(link)
    until(lambda: len(heard) == 2)
    assert "ValueError" in caplog.text
    assert "secret" not in caplog.text
