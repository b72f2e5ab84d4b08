"""Every page, for the people who use it, in one language or the other."""

import re

import pytest

from tests.support.firms import OPERATOR, Firm, Pages, text_of
from tests.support.furnished import furnish
from tests.support.queries import counted_queries

RAW = re.compile(r"[0-9a-f]{8}-[0-9a-f]{4}-[0-9a-f]{4}|\bNone\b|<app\.|object at|%\(\w+\)s|Undefined")


@pytest.fixture(scope="module")
def furnished(application):
    firm = Firm(application)
    furnish(firm)
    firm.draft()
    return firm


def crawl(pages):
    """Follows links from the home page, up to two of each shape."""
    waiting, seen, shapes = ["/"], {"/"}, {}
    while waiting:
        path = waiting.pop()
        response = pages.get(path, follow_redirects=True)
        if response.status_code == 200 and response.mimetype != "text/html":
            continue
        yield path, response
        for link in re.findall(r'<a [^>]*href="(/[^"]*)"', response.text):
            link = link.replace("&amp;", "&")
            shape = re.sub(r"[0-9a-f-]{36}|\d+|(?<==)[^&]*", "", link)
            if link not in seen and shapes.setdefault(shape, 0) < (1 if "?" in link else 2):
                shapes[shape] += 1
                seen.add(link)
                waiting.append(link)


@pytest.mark.parametrize(
    ("account", "language"),
    [
        *((account, "id") for account in ("operator", "owner", "requester", "warehouse", "analyst", "sales")),
        *((account, "en") for account in ("operator", "manager", "buyer", "accountant", "auditor")),
    ],
)
def test_every_link_that_a_person_is_shown_opens_and_shows_nothing_raw(
    furnished, application, account, language
):
    pages = Pages(application, OPERATOR) if account == "operator" else furnished.pages(account)
    pages.post("/language", language=language)
    visited = 0
    for path, response in crawl(pages):
        visited += 1
        assert response.status_code == 200, (path, text_of(response))
        assert f'<html lang="{language}">' in response.text
        assert not RAW.search(text_of(response)), (path, RAW.search(text_of(response)))
    assert visited > 12


def test_lists_and_forms_take_few_queries_however_many_rows(firm):
    for number in range(8):
        category = firm.owner.add("categories", name=f"C{number}")["id"]
        firm.owner.add("products", sku=f"P{number}", name="P", category=category)
        firm.submitted(by=firm.hire(f"requester{number}", "REQUESTER", "CLERK"))
    firm.set_roles("owner", "APPROVER")
    pages = firm.pages("owner")
    for path in (
        "/products/",
        "/products/add",
        "/users/",
        "/role-assignments/",
        "/purchase-requests/",
        "/inbox/",
        "/audit-log/",
    ):
        with counted_queries() as statements:
            assert len(pages.get(path).data) < 100_000
        assert 0 < len(statements) <= 15, (path, statements)
    for path in ("products/", "users/", "roles/", "purchase-requests/", "tasks/"):
        with counted_queries() as statements:
            firm.owner.get(path)
        assert 0 < len(statements) <= 10, (path, statements)
