"""A throwaway installation for benchmarks, with PostgreSQL's settings as shipped: every commit is flushed."""

import tempfile
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

import psycopg

from app.foundation.core import db
from app.hosting import embedded
from app.hosting.installation import Installation, prepare_database
from app.people.users.operators import save_operator
from config import Config
from tests.support.extensions import write_extensions
from tests.support.firms import OPERATOR, PASSWORD, Firm
from tests.support.server import settings_of


@dataclass
class Site:
    postgres: embedded.EmbeddedServer
    installation: Installation

    @property
    def env(self):
        return settings_of(self.installation)

    def firm(self):
        return Firm(self.installation.application)

    def analyze(self):
        with self.superuser() as connection:
            connection.execute("ANALYZE")

    def superuser(self):
        return psycopg.connect(self.postgres.url(embedded.SUPERUSER), autocommit=True)


@contextmanager
def new_site(with_extensions=False):
    with (
        tempfile.TemporaryDirectory(prefix="paraf-") as folder,
        embedded.embedded_server(Path(folder)) as server,
    ):
        made = Installation(
            Config(server.data_dir, bcrypt_rounds=4),
            server.url(embedded.APP),
            "k" * 40,
            server.url(embedded.OWNER),
        )
        if with_extensions:
            write_extensions(made.config.extensions)
        prepare_database(made)
        with made.application.app_context(), db.transaction(db.PLATFORM_ID):
            save_operator(OPERATOR, "Operator", PASSWORD)
        try:
            yield Site(server, made)
        finally:
            db.disconnect()
