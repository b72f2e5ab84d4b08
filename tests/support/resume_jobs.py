"""A program: runs the jobs in a restored backup, and reports what came of them.

python -m tests.support.resume_jobs BACKUP
"""

import json
import sys
import zipfile
from datetime import datetime, timedelta

from sqlalchemy import select, text

from app.foundation.core import clock
from app.foundation.core.db import PLATFORM_ID, session, transaction
from app.foundation.core.jobs import queue
from app.hosting.installation import opened
from app.hosting.processes import run_worker
from app.people.tenants.models import Tenant
from config import load_config
from tests.support.firms import Api


def main(backup):
    made = datetime.fromisoformat(json.loads(zipfile.ZipFile(backup).read("manifest.json"))["made"])
    with clock.set_to(made + timedelta(minutes=1)), opened(load_config()) as installation:
        application = installation.application
        queue.periodic_registry.periodic_tasks.clear()  # the sweep would make up for a job that failed
        run_worker(installation, wait=False)
        with application.app_context(), transaction(PLATFORM_ID):
            slug = session.scalar(select(Tenant.slug).where(Tenant.id != PLATFORM_ID))
            left = session.scalar(text("SELECT count(*) FROM procrastinate_jobs WHERE attempts > 0"))
        owner, requester = (Api(application, f"{account}@{slug}.test") for account in ("owner", "requester"))
        visit = requester.add("ext/visits/visits", title="Pabrik", amount=5000)
        refusal = requester.post(f"ext/visits/visits/{visit['id']}/submit", expect=422)
        found = {
            "jobs left": left,
            "announced by the extension's job": any(
                "Visit " in one["title"] for one in owner.all("notifications")
            ),
            "open after the timer": sorted(task["name"] for task in owner.all("open-tasks")),
            "import": owner.all("imports")[0]["status"],
            "refused by custom.py": refusal["message"],
        }
    print(json.dumps(found))


if __name__ == "__main__":
    main(sys.argv[1])
