"""A slow line on loopback: a TCP relay that delays every byte, and shares one bandwidth among its connections."""

import asyncio
import threading
from contextlib import suppress

from tests.serving import free_port

SEGMENT = 1460
HEADERS = 40  # bytes of IP and TCP on each segment


class Relay:
    """Opening a connection costs a round trip, as TCP's handshake does. There is no slow start and no loss."""

    def __init__(self, bits_a_second=1e6, round_trip=0.4):
        self.port, self.target = free_port(), None
        self.origin = f"127.0.0.1:{self.port}"
        self.url = f"http://{self.origin}/app"
        self.bits_a_second, self.round_trip = bits_a_second, round_trip
        self.bytes = {"up": 0, "down": 0}
        self._free_at = {"up": 0.0, "down": 0.0}

    def to(self, server):
        self.target = server.port
        return self

    def __enter__(self):
        listening = threading.Event()
        self._thread = threading.Thread(target=lambda: asyncio.run(self._serve(listening)), daemon=True)
        self._thread.start()
        listening.wait()
        return self

    def __exit__(self, *_):
        self._loop.call_soon_threadsafe(self._closing.set)
        self._thread.join()

    async def _serve(self, listening):
        self._loop, self._closing = asyncio.get_running_loop(), asyncio.Event()
        server = await asyncio.start_server(self._connect, "127.0.0.1", self.port)
        listening.set()
        await self._closing.wait()
        server.close()

    async def _connect(self, from_browser, to_browser):
        with suppress(OSError, asyncio.CancelledError):
            await asyncio.sleep(self.round_trip)
            from_server, to_server = await asyncio.open_connection("127.0.0.1", self.target)
            await asyncio.gather(
                self._carry(from_browser, to_server, "up"), self._carry(from_server, to_browser, "down")
            )
        to_browser.close()

    async def _carry(self, reader, writer, direction):
        loop = self._loop
        with suppress(OSError):
            while segment := await reader.read(SEGMENT):
                self.bytes[direction] += len(segment)
                sending = 8 * (len(segment) + HEADERS) / self.bits_a_second
                sent = self._free_at[direction] = max(self._free_at[direction], loop.time()) + sending
                loop.call_at(sent + self.round_trip / 2, lambda part=segment: writer.is_closing() or writer.write(part))
                await asyncio.sleep(
                    max(sent - loop.time() - 0.02, 0)
                )  # a little is always queued, so the line stays full
        await asyncio.sleep(self.round_trip / 2 + 0.05)
        writer.close()
