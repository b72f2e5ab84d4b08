import pytest

from app.foundation.core.errors import Invalid
from app.foundation.core.identifiers import normalize_email, normalize_npwp, normalize_phone


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ("01.234.567.4-012.000", "0012345674012000"),
        ("0012 3456 7401 2000", "0012345674012000"),
        ("3273011708900001", "3273011708900001"),
    ],
)
def test_old_and_new_npwp_are_kept_as_sixteen_digits(typed, stored):
    assert normalize_npwp(typed) == stored


@pytest.mark.parametrize("typed", ["01.234.567.8-012.000", "0" * 16, "12345", "1.23E+15", "1" * 17])
def test_a_wrong_npwp_is_refused(typed):
    with pytest.raises(Invalid, match="NPWP"):
        normalize_npwp(typed)


@pytest.mark.parametrize("typed", ["0812-3456-7890", "+62 812 3456 7890", "62 812 3456 7890"])
def test_phone_numbers_get_one_spelling(typed):
    assert normalize_phone(typed) == "+6281234567890"


@pytest.mark.parametrize(("check", "typed"), [(normalize_phone, "12"), (normalize_email, "a@b\nBcc: c@d.id")])
def test_nonsense_is_refused(check, typed):
    with pytest.raises(Invalid):
        check(typed)
