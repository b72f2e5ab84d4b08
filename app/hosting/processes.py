"""The two kinds of process that do the work: the web server and the worker."""

import logging
import socket
import sys
from typing import Any

import procrastinate

from app.foundation.core import db
from app.foundation.core.jobs import queue
from app.hosting import sweep  # noqa: F401 - declares the recurring job
from app.hosting.installation import Installation

_THREADS = 4


def run_web(installation: Installation, listener: socket.socket) -> None:
    if sys.platform == "win32":
        import waitress

        waitress.serve(installation.application, sockets=[listener], threads=_THREADS * 2)
        return

    from gunicorn.app.base import BaseApplication
    from gunicorn.glogging import Logger

    class Log(Logger):
        def setup(self, _settings: Any) -> None:
            self.loglevel, self.error_log.propagate = logging.WARNING, True  # to Paraf's own log

    options = {
        "bind": f"fd://{listener.detach()}",
        "workers": installation.config.web_workers,
        "worker_class": "gthread",
        "threads": _THREADS,
        "keepalive": 75,  # longer than a proxy keeps an idle connection
        "graceful_timeout": 5,
        "loglevel": "warning",
        "logger_class": Log,
        "limit_request_line": 8190,
        "control_socket_disable": True,
        "forwarded_allow_ips": "",  # PARAF_TRUSTED_PROXIES alone decides which headers to believe
    }

    class Server(BaseApplication):
        def load_config(self) -> None:
            for name, value in options.items():
                self.cfg.set(name, value)

        def load(self) -> Any:
            return installation.application

    Server().run()


def run_worker(installation: Installation, *, wait: bool = True) -> None:
    """Without `wait`, runs the jobs that are due and returns."""
    logging.getLogger("procrastinate").setLevel(logging.WARNING)
    url = db.psycopg_url(installation.database_url).set(drivername="postgresql")
    connector = procrastinate.PsycopgConnector(
        conninfo=url.render_as_string(hide_password=False),
        min_size=1,
        max_size=3,
        kwargs={"prepare_threshold": None},
    )
    with queue.replace_connector(connector):
        queue.run_worker(
            wait=wait,
            concurrency=2,
            fetch_job_polling_interval=2,  # a pooler passes no notifications on
            delete_jobs="successful",
            install_signal_handlers=wait,
            additional_context={"application": installation.application},
        )
