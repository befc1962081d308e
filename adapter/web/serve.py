"""The process: starts the worker and the web server, and stops them on SIGTERM or Ctrl-C."""

import gc
import logging
import signal
import socket
import sys
import threading
from types import FrameType

import uvicorn
from starlette.applications import Starlette
from starlette.routing import Mount

from adapter.engine.home import Home
from adapter.errors import Refused
from adapter.operations.daemon import logs
from adapter.operations.daemon.worker import Worker
from adapter.store.revisions import Cause
from adapter.web.app import create_app
from adapter.web.monitoring import Monitoring
from adapter.wording import os_error
from messages.text import _

_STOP_S = 45  # within the 60 s that deploy/ grants

log = logging.getLogger(__name__)


def serve(home: Home, host: str | None = None, port: int | None = None) -> None:
    """Blocks until a signal ends it. Call it on the main thread."""
    listener = _listen(host or home.settings.web.host, home.settings.web.port if port is None else port)
    home.is_service = True
    if home.given_now:  # set a rehearsal's clock once, so that `tick --now` beside us can move it on
        with home.write(Cause("system", "run")):
            pass
        home.given_now = None
    __ = home.features  # loaded before the threads would race to import them
    logs.configure(home.settings.service.log_level)
    sys.setswitchinterval(0.001)  # the threads that wait for sockets must not queue behind the sweep for long
    worker = Worker(home)
    server = _web_server(home, worker)

    def leave(_number: int, _frame: FrameType | None) -> None:
        server.should_exit = True

    for number in (signal.SIGTERM, signal.SIGINT):
        signal.signal(number, leave)
    # On the main thread, uvicorn would take the signals over and raise them again before the worker has stopped.
    web = threading.Thread(target=server.run, args=([listener],), name="web")
    gc.freeze()  # or each full collection would walk through all that was loaded, while answers wait
    worker.start()
    web.start()
    log.info("started", extra={"url": _url(listener), "database": str(home.database), "rehearsal": home.is_rehearsal})
    while web.is_alive():
        web.join(0.2)
        worker.intervals.follow_clock()
    if late := worker.stop(_STOP_S):
        log.warning("stopping without waiting any longer; unfinished work is done again", extra={"duties": late})
    log.info("stopped")


def _web_server(home: Home, worker: Worker) -> uvicorn.Server:
    app = Starlette(routes=[*Monitoring(home, worker.threads).routes, Mount("/", create_app(home))])
    # No access log: a search in the console would put a customer's name into it.
    config = uvicorn.Config(app, log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=5)
    return uvicorn.Server(config)


def _listen(host: str, port: int) -> socket.socket:
    try:
        return socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise Refused(
            _(
                "cannot listen on {host}:{port}: {cause}. Set web.port, or use --port.",
                host=host,
                port=port,
                cause=os_error(error),
            )
        ) from error


def _url(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://[{host}]:{port}/" if ":" in host else f"http://{host}:{port}/"
