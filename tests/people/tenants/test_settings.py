import re

from app.people.tenants import regions
from app.people.tenants.settings import configuration


def version_on(pages, path):
    return re.search(r'name="version" value="([^"]*)"', pages.get(path).text)[1]


def test_a_company_overrides_a_setting_and_can_go_back_to_the_tenants(firm):
    company, pages = firm.owner.all("companies")[0]["id"], firm.pages("owner")
    path = f"/settings/?company={company}"

    def zones():
        with firm.inside():
            return configuration().timezone, configuration(company).timezone

    opened = version_on(pages, path)
    assert pages.post(path, version=opened, timezone="Asia/Jayapura").status_code == 302
    assert zones() == ("Asia/Jakarta", "Asia/Jayapura")
    assert pages.post(path, version=opened, timezone="Asia/Manila").status_code == 409
    assert pages.post(path, version=version_on(pages, path), timezone="").status_code == 302
    assert zones() == ("Asia/Jakarta", "Asia/Jakarta")


def test_a_setting_is_checked_and_unique(firm):
    for body in (
        {"key": "order_tolerance", "value": "101"},
        {"key": "other", "value": "1"},
        {"key": "timezone", "value": "Asia/Manila"},
    ):
        firm.owner.post("settings/", body, 422)


def test_a_city_must_lie_in_its_province(firm):
    firm.owner.post("companies/", {"name": "A", "code": "A", "province": "31", "city": "32.73"}, 422)
    assert firm.owner.add("companies", name="A", code="A", city="32.73")["province"] == "32"


def test_regions_and_their_time_zones():
    assert (len(regions.provinces()), len(regions.cities())) == (38, 514)
    zones = [regions.timezone_of(code).split("/")[1] for code in ("36", "51", "62", "63", "76", "81")]
    assert zones == ["Jakarta", "Makassar", "Jakarta", "Makassar", "Makassar", "Jayapura"]
