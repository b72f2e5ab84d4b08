"""The short form of `bench.fuzz`."""

import pytest

from tests.support.furnished import furnish
from tests.support.fuzzing import fuzz_api, fuzz_forms


@pytest.fixture(scope="module")
def furnished(new_firm):
    firm = new_firm()
    firm.records = furnish(firm)
    return firm


def test_schemathesis_finds_no_500_around_tasks(furnished):
    operations, statuses, faults = fuzz_api(furnished, 4, "/v1/tasks/")
    assert (faults, operations > 8, {200, 422} <= statuses.keys()) == ({}, True, True)


def test_no_form_breaks_on_a_nul_a_huge_number_or_a_long_text(furnished):
    statuses, faults = fuzz_forms(furnished, one_at_a_time=False)
    assert (faults, statuses[422] > 30) == ({}, True)
