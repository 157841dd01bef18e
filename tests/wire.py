"""The page's socket, for tests without a browser and for a class of simulated students."""

import asyncio
import json
import re
from concurrent.futures import ThreadPoolExecutor

from tornado.httpclient import AsyncHTTPClient, HTTPRequest
from tornado.websocket import websocket_connect

from tests.packets import unpack


def in_a_thread(function, *arguments):
    """Because Playwright may keep an event loop running in the main one."""
    with ThreadPoolExecutor(1) as thread:
        return thread.submit(function, *arguments).result()


def run_async(coroutine):
    return in_a_thread(asyncio.run, coroutine)


class Socket:
    """Fetches the page for a token, and opens its session."""

    def __init__(self, server):
        self.server, self.sent = server, 0

    async def __aenter__(self):
        await self.with_token()
        return await self.connect()

    async def with_token(self):
        page = (await AsyncHTTPClient().fetch(self.server.url, request_timeout=120)).body.decode()
        self.token = re.search(r'name="session" content="([^"]+)"', page)[1]
        return self

    async def connect(self):
        origin = {"Origin": f"http://{self.server.origin}"}
        request = HTTPRequest(f"ws://{self.server.origin}/app/ws", headers=origin, request_timeout=120)
        self.connection = await websocket_connect(request, subprotocols=["bokeh", self.token], compression_options={})
        self.connection.protocol.set_nodelay(True)  # as browsers do
        for _ in range(3):  # the server's ACK
            await self.connection.read_message()
        return self

    async def __aexit__(self, *_):
        self.connection.close()

    def send(self, action, clock, *arguments):
        self.sent += 1
        self.connection.write_message(json.dumps([self.sent, action, clock, *arguments]))

    async def packet(self):
        """The next one, with references in place of its arrays; None once the socket has closed."""
        while isinstance(part := await self.connection.read_message(), str):
            pass
        return part and unpack(part, arrays=False)
