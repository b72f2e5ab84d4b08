from contextlib import contextmanager

from sqlalchemy import event

from app.foundation.core.db import session_factory


@contextmanager
def counted_queries():
    statements, engine = [], session_factory.kw["bind"]

    def count(_connection, _cursor, statement, *_rest):
        statements.append(statement)

    event.listen(engine, "before_cursor_execute", count)
    yield statements
    event.remove(engine, "before_cursor_execute", count)
