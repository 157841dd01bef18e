"""A real server, without a browser."""

import asyncio
import base64
import gzip
import http.client
import random
import re
import time
from urllib.parse import urljoin

import pytest
from tornado.web import create_signed_value

from colonysim.ui.server import turns
from colonysim.ui.server.thread_queues import ThreadQueue
from colonysim.ui.visitor.visit import Visit
from tests.serving import Server
from tests.student import Student
from tests.ui.driver import server_with
from tests.visit_once import visit
from tests.wire import in_a_thread, run_async

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def server():
    with Server("--keep-alive=3") as running:  # milliseconds between pings, in place of 37,000
        yield running


def get(server, path, **headers):
    connection = http.client.HTTPConnection(server.origin, timeout=60)
    connection.request("GET", path, headers=headers)
    response = connection.getresponse()
    return response, response.read()


def test_a_first_visit_is_compressed_to_under_500_kb(server):
    page = gzip.decompress(zipped := get(server, "/app", **{"Accept-Encoding": "gzip"})[1]).decode()
    (script,) = re.findall(r'<script defer src="(static[^"]+)"', page)
    assert all('loading="lazy"' in image for image in re.findall(r'<img [^>]*src="static[^>]*>', page))
    response, code = get(server, "/" + script, **{"Accept-Encoding": "gzip, deflate"})
    assert gzip.decompress(code) == get(server, "/" + script)[1]
    assert "max-age" in response.headers["Cache-Control"]
    assert len(zipped) + len(code) < 470_000


def test_the_root_keeps_its_query(server):
    assert get(server, "/?seed=5&A=0.3")[0].headers["Location"].endswith("/app?seed=5&A=0.3")
    assert get(server, "/")[0].headers["Location"].endswith("/app")


def test_a_long_link_makes_no_long_header(server):
    page = get(server, "/app?packed=" + random.Random(0).randbytes(3800).hex())[1].decode()
    assert len(re.search(r'name="session" content="([^"]+)"', page)[1]) < 1000


def test_a_sign_on_makes_no_long_header(server):
    secret = base64.urlsafe_b64encode(random.Random(0).randbytes(4500)).decode()  # 6 kB, which do not compress
    for header in ({"Cookie": f"a={secret[:3000]}; b={secret[3000:]}"}, {"X-Forwarded-Access-Token": secret}):
        page = get(server, "/app", **header)[1].decode()
        assert len(re.search(r'name="session" content="([^"]+)"', page)[1]) < 1000


def test_the_workflows_visit_sees_a_colony(server):
    assert in_a_thread(visit, server.origin) >= 20


def test_a_prefix_leads_to_the_page_and_panels_login_still_knows_its_user(tmp_path):
    content = tmp_path / "only_ada.py"
    content.write_text("import panel as pn\npn.config.authorize_callback = lambda info: pn.state.user == 'ada'")
    with Server("--prefix=lab", "--basic-auth=word", "--cookie-secret=secret", f"--setup={content}") as server:
        ada, bob = ({"Cookie": "user=" + create_signed_value("secret", "user", n).decode()} for n in ("ada", "bob"))
        assert b"Friction ratio" in get(server, "/lab/app", **ada)[1]
        assert [get(server, "/lab/app", **who)[0].status for who in (bob, {})] == [403, 302]
        for path in ("/lab?seed=5", "/lab/?seed=5"):
            location = get(server, path, **ada)[0].headers["Location"]
            assert urljoin(f"http://proxy/its/own{path}", location) == "http://proxy/its/own/lab/app?seed=5"


def test_packets_are_compressed(server):
    async def watch():
        async with Student(server, "t=200") as student:
            while not student.first_colony:
                await student.play(0.2)
            protocol = student.connection.protocol
            return protocol._wire_bytes_in / protocol._message_bytes_in

    assert run_async(asyncio.wait_for(watch(), 120)) < 0.7


def test_panels_own_options_still_work():
    async def watch(server):
        async with Student(server, "t=50") as student:
            while not student.first_colony:
                await student.play(0.2)

    with Server("--warm", "--liveness", "--num-procs=2") as server:
        run_async(asyncio.wait_for(watch(server), 120))
        assert get(server, "/liveness?endpoint=/app")[0].status == 200
        assert "Traceback" not in server.log(), server.log()


def test_a_ping_that_meets_a_closing_socket_leaves_no_traceback(server):
    async def come_and_go():
        for _ in range(6):
            async with Student(server, "t=100") as student:
                for _ in range(20):  # still to be handled when the socket closes
                    for part in ('{"msgid": "1", "msgtype": "PULL-DOC-REQ"}', "{}", "{}"):
                        student.connection.write_message(part)
                student.connection.protocol.stream.close()
                student.act = lambda *_: None

    async def crowd():
        await asyncio.gather(*(come_and_go() for _ in range(6)))

    run_async(crowd())
    get(server, "/app")
    assert "Traceback" not in server.log(), server.log()


def test_a_thread_queue_serves_whoever_acted_first_and_then_in_order():
    thread_queue, served = ThreadQueue(1), []
    thread_queue.submit(lambda: time.sleep(0.2), lambda: True)
    futures = [
        thread_queue.submit(lambda name=name: served.append(name), lambda name=name: name == "acted")
        for name in ("a", "b", "acted")
    ]
    futures[1].result(10)
    assert served == ["acted", "a", "b"]


@pytest.mark.parametrize(("link", "is_heavy"), [("t=30", False), ("t=400&until=5000&seed=811", True)])
def test_a_large_colony_goes_to_the_slow_threads_before_it_has_cost_anything(link, is_heavy, monkeypatch):
    monkeypatch.setattr(turns, "thread_time", iter(range(2)).__next__)
    monkeypatch.setattr(turns, "_LIGHT_SECONDS", 2)
    served = turns.Turns(Visit(server_with(), link))
    assert served.submit(lambda: False).result() and served.is_heavy() == is_heavy
    served.close()
