"""Starts the web server and a worker, keeps them running, and stops them together."""

import logging
import multiprocessing
import os
import signal
import socket
import sys
import threading
import time
from collections.abc import Callable
from contextlib import nullcontext
from multiprocessing.connection import wait
from typing import Any

from app.console.monitoring.metrics import shared_between_processes
from app.foundation.core import db
from app.hosting import embedded
from app.hosting.installation import Installation
from app.hosting.processes import run_web, run_worker
from config import ConfigError

# A forked child starts at once with the application already loaded. Only Linux forks safely.
_PROCESSES: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
_STOP_SECONDS = 10
log = logging.getLogger(__name__)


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
    try:
        work(installation, *arguments)
    except Exception:  # left to Python, the traceback would go round the log's format and its masking
        log.exception("%s failed.", work.__name__)
        sys.exit(1)


def supervise(
    installation: Installation,
    listener: socket.socket | None,
    *,
    with_worker: bool,
    ready: Callable[[], None],
) -> None:
    duties: list[tuple[Any, ...]] = [(run_web, installation, listener)] * bool(listener)
    with shared_between_processes() if installation.config.metrics_token else nullcontext():
        _keep_running(installation, duties + [(run_worker, installation)] * with_worker, ready)


def _keep_running(
    installation: Installation, duties: list[tuple[Any, ...]], ready: Callable[[], None]
) -> None:
    db.disconnect()  # a connection must not be shared with a child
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
            if not installation.config.database_url:
                embedded.revive(installation.config.data_dir)
            for process in [process for process in running if not process.is_alive()]:
                log.error("%s exited with status %s; starting it again.", process.name, process.exitcode)
                start(running.pop(process))
    finally:
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.SIG_IGN)
        for process in running:
            process.terminate()
        for process in running:
            process.join(_STOP_SECONDS)
            process.kill()
