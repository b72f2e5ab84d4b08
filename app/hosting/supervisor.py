"""Starts the web server and a worker, keeps them running, and stops them together."""

import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from multiprocessing.connection import wait
from typing import Any

from app.core import db
from app.hosting.installation import Installation
from app.hosting.processes import run_web, run_worker
from config import ConfigError

# A forked child starts at once with the application already loaded. Only Linux forks safely.
_PROCESSES: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
_STOP_SECONDS = 10


def listen(host: str, port: int) -> socket.socket:
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        raise ConfigError(
            f"Cannot listen on {host} port {port}: {error.strerror}. Choose another with --port."
        ) from None


def stop_on_sigterm() -> None:
    """Makes SIGTERM unwind like Ctrl+C, so that whatever has been started is stopped."""
    signal.signal(signal.SIGTERM, signal.default_int_handler)


def _child(work: Callable[..., None], installation: Installation, *arguments: Any) -> None:
    def stop_with_parent() -> None:
        wait([multiprocessing.parent_process().sentinel])  # type: ignore[union-attr]
        os.kill(os.getpid(), signal.SIGTERM)

    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=stop_with_parent, daemon=True).start()
    db.connect(installation.database_url)
    work(installation, *arguments)


def supervise(
    installation: Installation, listener: socket.socket, *, with_worker: bool, ready: Callable[[], None]
) -> None:
    db.disconnect()  # a connection must not be shared with a child
    duties: list[tuple[Any, ...]] = [(run_web, installation, listener)]
    if with_worker:
        duties.append((run_worker, installation))
    running: dict[Any, tuple[Any, ...]] = {}

    def start(duty: tuple[Any, ...]) -> None:
        process = _PROCESSES.Process(target=_child, args=duty, name=duty[0].__name__)
        process.start()
        running[process] = duty

    try:
        for duty in duties:
            start(duty)
        ready()
        while True:
            time.sleep(1)
            for process in [process for process in running if not process.is_alive()]:
                print(
                    f"{process.name} exited with status {process.exitcode}; starting it again.",
                    file=sys.stderr,
                )
                start(running.pop(process))
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        for process in running:
            process.terminate()
        for process in running:
            process.join(_STOP_SECONDS)
            process.kill()
