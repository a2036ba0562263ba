"""Sensors that post, over TLS."""

import base64
import http.client
import socket
import ssl
import subprocess

import pytest

from hushcount.gateway.demo import free_port
from hushcount.gateway.web import MOST_CONNECTIONS
from tests.gateway.rig import honest
from tests.gateway.site import CAPACITY, FALLBACK

SECRET = "0123456789abcdef"
BEARER = {"Authorization": f"Bearer {SECRET}"}


@pytest.fixture
def hooked(live_site, program, tmp_path):
    """A site, with a `post` that returns the status."""
    options = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days 2 -subj /CN=gateway"
    names = "-addext subjectAltName=IP:127.0.0.1 -keyout own.key -out own.crt"
    command = [program("openssl"), *f"{options} {names}".split()]
    subprocess.run(command, cwd=tmp_path, check=True, capture_output=True)
    (tmp_path / "secret").write_text(SECRET + "\n")

    def start(keys="", zone_keys=""):
        port = free_port()
        site = live_site(
            f'[webhooks]\naddress = "127.0.0.1:{port}"\nsecret_file = "secret"\ncert_file = "own.crt"\n'
            f'key_file = "own.key"\n{keys}\n[zones.a]\nwebhook = "floor/a"\nfield = "n"\non_change = true\n{zone_keys}',
            dict.fromkeys("ab", honest(CAPACITY)),
        )

        def post(body, headers=BEARER, path="/floor/a"):
            tls = ssl.create_default_context(cafile=tmp_path / "own.crt")
            connection = http.client.HTTPSConnection("127.0.0.1", port, context=tls, timeout=60)
            try:
                connection.request("POST", path, body, headers)
                return connection.getresponse().status
            finally:
                connection.close()

        site.post, site.port = post, port
        return site

    return start


def test_only_the_secret_changes_a_reading(hooked, caplog):
    site = hooked()
    basic = "Basic " + base64.b64encode(f"anybody:{SECRET}".encode()).decode()
    for count, header in enumerate((f"Bearer {SECRET}", SECRET, basic), 1):
        assert site.post(f'{{"n": {count}}}', {"Authorization": header}) == 200
        assert site.draw() == count
    for header in ("", "Bearer", "Bearer é", f"Bearer {SECRET}0", "Basic ?", "Basic é", f"Basic {SECRET}"):
        assert site.post('{"n": 0}', {"Authorization": header}) == 401
    assert (site.post(None, path="/other"), site.post(None, {}, "/other")) == (404, 401)
    with socket.create_connection(("127.0.0.1", site.port)) as plain:
        plain.sendall(f'POST /floor/a HTTP/1.1\r\nAuthorization: {SECRET}\r\n\r\n{{"n": 0}}'.encode())
    assert site.draw() == 3
    assert site.post(iter([b'{"n"', b": 4}"])) == 200  # in chunks
    assert site.draw() == 4
    assert SECRET not in caplog.text and "failed" not in caplog.text


def test_a_post_that_is_turned_down_is_a_lost_message(hooked):
    site = hooked('max_bytes = 100\nmax_per_minute = 3\nsecret_header = "X-Key"')
    key = {"X-Key": SECRET}
    for body, headers, status in [
        ("0" * 500_000, {}, 413),
        (None, {"Content-Length": "-1"}, 400),
        (None, {}, 429),
    ]:
        assert site.post('{"n": 0}', key) == 200
        assert site.post(None, BEARER) == 401
        statuses = [site.post(body, key | headers) for _ in range(4)]
        assert statuses[-1] == status
        assert site.draw() == FALLBACK


def test_other_rooms_on_the_path_use_up_no_allowance_and_each_sensor_adds_to_it(hooked):
    second = '[zones.b]\nwebhook = "floor/a"\nfield = "n"\nfilter = "room == \'b\'"\non_change = true'
    site = hooked("max_per_minute = 3", f"filter = \"room == 'a'\"\n{second}")
    rooms = ["a", *["other"] * 20, *["b"] * 5]
    assert {site.post(f'{{"room": "{room}", "n": 0}}') for room in rooms} == {200}
    assert site.draw() == 0


def test_idle_connections_shut_no_sensor_out(hooked, stack):
    site = hooked()
    idle = [
        stack.enter_context(socket.create_connection(("127.0.0.1", site.port)))
        for _ in range(MOST_CONNECTIONS)
    ]
    assert site.post('{"n": 2}') == 200
    idle[0].settimeout(9)  # sooner than it would time out by itself
    assert idle[0].recv(100)[:1] in (b"", b"\x15")  # closed, perhaps with an alert of TLS
    assert site.draw() == 2
