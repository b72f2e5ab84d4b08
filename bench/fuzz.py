"""Looks for a 500: Schemathesis over the whole OpenAPI description, and bad input in each field of each form.

python -m bench.fuzz [EXAMPLES_FOR_EACH_OPERATION]
"""

import sys

from app.foundation.core.logs import start_logging
from bench.site import new_site
from tests.support.furnished import furnish
from tests.support.fuzzing import fuzz_api, fuzz_forms


def main(examples):
    start_logging("warning")
    with new_site(with_extensions=True) as site:
        forms, api = site.firm(), site.firm()
        forms.records, api.records = furnish(forms), furnish(api)
        statuses, in_forms = fuzz_forms(forms, one_at_a_time=True)
        print(
            f"Forms: {statuses.total()} posts, by status {dict(statuses)}",
            *in_forms.items(),
            sep="\n",
            flush=True,
        )
        operations, statuses, in_api = fuzz_api(api, examples)
        print(
            f"API: {operations} operations, {statuses.total()} calls, by status {dict(statuses)}",
            *in_api.items(),
            sep="\n",
        )
    sys.exit(bool(in_forms or in_api))


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 12)
