import json

import pytest

from app.console.importing.command import as_json, import_file
from app.console.importing.layout import Options


@pytest.fixture
def read(shared_firm, application, tmp_path):
    """What `paraf import --dry-run --json` gives for a file."""

    def dry_run(content, kind="products", account="owner", **options):
        path = tmp_path / "file"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        getattr(shared_firm, account)
        with application.app_context():
            found = import_file(
                kind,
                path,
                shared_firm.slug,
                shared_firm.email(account),
                Options(**options),
                keep=False,
                with_rows=True,
            )
        return json.loads(as_json(found))

    return dry_run
