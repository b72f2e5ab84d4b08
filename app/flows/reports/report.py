from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from datetime import date
from typing import Any

from flask import g
from sqlalchemy import select

from app.foundation.core import clock
from app.foundation.core.actor import Actor
from app.foundation.core.db import session
from app.foundation.core.errors import Invalid, invalid_field
from app.foundation.core.i18n import Label, _, _l
from app.foundation.core.lookup import not_found
from app.foundation.core.permissions import Module, Subject
from app.foundation.crud.fields import Choice, Field, Month, Source, parse_values
from app.foundation.crud.tables import Table
from app.people.tenants.models import Branch, Company
from app.people.tenants.settings import configuration


@dataclass(frozen=True)
class Download:
    """A file of its own kind, made from the report's answers."""

    label: Label
    make: Callable[..., tuple[bytes, str]]  # the content, and the file's name


@dataclass(frozen=True)
class Report:
    title: Label
    build: Callable[..., Table]
    asks: Sequence[Field] = ()
    _: KW_ONLY
    purpose: Label = ""
    when_empty: Label = _l("Nothing found")
    country: str | None = None  # offered only where a company is there
    downloads: Mapping[str, Download] = field(default_factory=dict)
    template: str = "reports/report.html"

    def inputs(self, actor: Actor, arguments: Mapping[str, str]) -> dict[str, str]:
        return {one.name: arguments.get(one.name) or one.to_input(one.initial(actor)) for one in self.asks}

    def answers(self, actor: Actor, arguments: Mapping[str, str]) -> dict[str, Any]:
        values = parse_values(self.asks, self.inputs(actor, arguments), Source(actor, typed=True))
        if "first" in values and values["first"] > values["last"]:
            raise invalid_field("last", _("The end cannot be before the start."))
        return values


class Reports:
    """Some reports under one permission and one menu entry."""

    def __init__(
        self,
        key: str,
        label: Label,
        module: Module,
        icon: str,
        reports: Mapping[str, Report],
        *,
        placed: bool = True,
    ) -> None:
        self.key, self.label, self.module, self.icon, self.reports = key, label, module, icon, dict(reports)
        self.path = key.replace("_", "-")
        self.subject = Subject(key, label, module, ("read",), placed=placed)

    def offered(self, actor: Actor) -> dict[str, Report]:
        actor.require(self.key, "read")
        if not any(report.country for report in self.reports.values()):
            return self.reports
        countries = {None, *(company.country for company in companies_for(actor, self.key))}
        return {name: report for name, report in self.reports.items() if report.country in countries}

    def named(self, actor: Actor, name: str) -> Report:
        actor.require(self.key, "read")
        if name not in self.reports:
            raise not_found()
        return self.reports[name]


def currency_of(company: Company) -> str:
    return configuration(company.id).currency


def companies_for(actor: Actor, subject: str, *, in_part: bool = False) -> list[Company]:
    """Those that they may see as a whole or, with `in_part`, a branch of."""
    if "companies" not in session.info:
        everyone = select(Company).filter_by(deleted_at=None).order_by(Company.created_at)
        session.info["companies"] = session.scalars(everyone).all()
    places = actor.limits.get((subject, "read"))
    if places is None:
        return session.info["companies"]
    theirs = (
        set(session.scalars(select(Branch.company_id).where(Branch.id.in_(places.branches))))
        if in_part
        else places.companies
    )
    return [one for one in session.info["companies"] if one.id in theirs]


@dataclass
class CompanyChoice(Choice):
    """By id or code. The first is the default."""

    subject: str = ""
    located_in: str | None = None
    in_part: bool = False

    def companies(self, actor: Actor) -> list[Company]:
        return [
            one
            for one in companies_for(actor, self.subject, in_part=self.in_part)
            if self.located_in in (None, one.country)
        ]

    def options(self) -> dict[str, str]:
        return {str(company.id): company.name for company in self.companies(g.actor)}

    def initial(self, actor: Any) -> Any:
        return next((company.id for company in self.companies(actor)), None)

    def convert(self, raw: Any, source: Any) -> Company:
        for company in self.companies(source.actor):
            if raw in (str(company.id), company.code):
                return company
        raise Invalid(_("Choose one of the listed options."))

    def show(self, value: Any, record: Any) -> str:
        return str(value)


def company_field(subject: str, country: str | None = None, *, in_part: bool = False) -> Field:
    return CompanyChoice(
        "company", _l("Company"), required=True, subject=subject, located_in=country, in_part=in_part
    )


def this_month(actor: Actor) -> date:
    return clock.today(actor.timezone).replace(day=1)


def months_fields(*, from_january: bool = False) -> tuple[Field, Field]:
    start = (lambda actor: this_month(actor).replace(month=1)) if from_january else this_month
    return Month("first", _l("From"), required=True, default=start), Month(
        "last", _l("Until"), required=True, default=this_month
    )
