"""Stands in front of Kafka's listeners, to cut a commit in two or the network between two peers."""

import asyncio
import contextlib
import threading
from dataclasses import dataclass

import uvloop

_END_TXN = 26
_CHUNK = 1 << 20
# uvloop raises RuntimeError for a write to a closed connection.
_HUNG_UP = OSError, EOFError, RuntimeError


@dataclass(eq=False)
class Link:
    """One connection: the client's own port and id, and the port that it leads to."""

    source_port: int
    client_id: str
    target_port: int
    transport: asyncio.Transport
    is_lost: bool = False


class Proxy:
    """Set `cut` to "request" or "response" to lose that half of the next EndTxn call."""

    def __init__(self):
        self.cut = None
        self._servers, self._links, self._loses = {}, set(), None

    def __enter__(self):
        self._loop = uvloop.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever)
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._call(self._close())
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()

    def listen(self, port, target_port):
        """From now on, this is the only port that leads to the target."""
        self._call(self._listen(port, target_port))

    @contextlib.contextmanager
    def losing(self, chosen):
        """Swallow all that passes on each link for which `chosen(link)`, as a firewall would."""
        self._call(self._lose(chosen))
        try:
            yield
        finally:
            self._call(self._lose(None))

    def _call(self, coroutine):
        asyncio.run_coroutine_threadsafe(coroutine, self._loop).result(60)

    async def _listen(self, port, target_port):
        if target_port in self._servers:
            self._servers[target_port].close()
        self._servers[target_port] = await asyncio.start_server(
            lambda *streams: self._relay(*streams, target_port), "127.0.0.1", port
        )

    async def _lose(self, chosen):
        self._loses = chosen
        for link in list(self._links):
            if link.is_lost:
                link.transport.abort()
            elif chosen:
                link.is_lost = chosen(link)

    async def _close(self):
        for server in self._servers.values():
            server.close()
        relays = asyncio.all_tasks() - {asyncio.current_task()}
        for task in relays:
            task.cancel()
        await asyncio.gather(*relays, return_exceptions=True)

    async def _relay(self, from_client, to_client, target_port):
        with contextlib.ExitStack() as stack:
            stack.enter_context(contextlib.suppress(*_HUNG_UP, asyncio.CancelledError))
            stack.callback(to_client.close)
            source_port = to_client.get_extra_info("peername")[1]
            from_target, to_target = await asyncio.open_connection(
                "127.0.0.1", target_port, limit=_CHUNK
            )
            stack.callback(to_target.close)
            request = await _read_request(from_client)
            client_id = request[14 : 14 + int.from_bytes(request[12:14], signed=True)].decode()
            link = Link(source_port, client_id, target_port, to_client.transport)
            link.is_lost = bool(self._loses and self._loses(link))
            self._links.add(link)
            stack.callback(self._links.discard, link)
            stack.callback(asyncio.create_task(_copy(from_target, to_client, link)).cancel)
            while True:
                cut = int.from_bytes(request[4:6]) == _END_TXN and self.cut
                if cut != "request" and not link.is_lost:
                    to_target.write(request)
                if cut:
                    self.cut = None
                    to_client.transport.abort()
                    await asyncio.sleep(0.2)
                    return
                request = await _read_request(from_client)


async def _read_request(reader):
    size = await reader.readexactly(4)
    return size + await reader.readexactly(int.from_bytes(size))


async def _copy(reader, writer, link):
    with contextlib.suppress(*_HUNG_UP), contextlib.closing(writer):
        while (data := await reader.read(_CHUNK)) and not writer.is_closing():
            if not link.is_lost:
                writer.write(data)
                await writer.drain()
