"""The display's process. It reads its settings from one line, and answers with one."""

import asyncio
import contextlib
import json
import sys
import threading
from pathlib import Path

from aiohttp import web

from streamid.display.board import Board
from streamid.display.child import when_parent_ends
from streamid.display.launch import DisplaySettings
from streamid.display.listener import Listener
from streamid.display.processor_link import ProcessorLink
from streamid.display.server import make_app
from streamid.errors import StreamidError
from streamid.feedback.coach import Coach
from streamid.feedback.events import OscOutput
from streamid.feedback.protocol import protocol_from_dict


async def _run(settings: DisplaySettings) -> None:
    stop = threading.Event()
    when_parent_ends(stop.set)
    listener = Listener(settings.host, settings.port)
    osc = OscOutput(*settings.osc) if settings.osc else None
    with contextlib.closing(ProcessorLink(settings.loads_endpoint, settings.control_endpoint)) as link:
        coach = Coach(protocol_from_dict(settings.protocol), Path(settings.sessions), link.send, osc)
        board = Board(coach, link.send, settings.start)
        runner = web.AppRunner(make_app(board, listener), access_log=None, shutdown_timeout=0.05)
        await runner.setup()
        await web.SockSite(runner, listener.socket).start()
        print(json.dumps({"operator": listener.url("/"), "walker": listener.url("/walker")}), flush=True)
        try:
            await link.follow(board, stop)
        finally:
            if coach.session:
                coach.session.finish("streamid was closed")
            await runner.cleanup()


if __name__ == "__main__":
    with contextlib.suppress(BrokenPipeError):  # The parent did not wait for the answer.
        try:
            if line := sys.stdin.buffer.readline():
                asyncio.run(_run(DisplaySettings(**json.loads(line))))
        except StreamidError as error:
            print(json.dumps({"error": str(error)}), flush=True)
