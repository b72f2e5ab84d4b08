"""Finding the extensions in their folder, and making them part of the application."""

import importlib
import importlib.util
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from flask import Flask

from app.console.importing.importer import add_importer, adopting_importers
from app.console.importing.records import RecordImporter
from app.flows.documents.api import DocumentApi
from app.flows.documents.views import DocumentView
from app.foundation.core.catalogue import CATALOGUE
from app.foundation.core.permissions import Module, add_module
from app.foundation.core.spelling import folded
from app.foundation.crud.fields import Text
from app.foundation.crud.install import install
from app.foundation.crud.resource import Resource
from app.lowcode.extensions.tables import DocumentTable, LineTable
from app.people.access.default_roles import (
    ANALYST,
    APPROVING_ROLES,
    AUDITOR,
    COMPANY_ADMIN,
    REQUESTER,
    grant,
)

NAME = re.compile(r"[a-z][a-z0-9_]{0,19}")
_PREFIX = "paraf_extension_"
_ADDRESS = re.compile(r"(/api/v1/)(ext/[^/]+/[^/]+)(.*)", re.DOTALL)
_loaded: dict[str, "Extension"] = {}  # a model can be declared only once in a process


@dataclass
class Extension:
    module: Module
    resources: list[Any]


def folders_in(root: Path) -> list[Path]:
    return sorted(one.parent for one in root.glob("*/declarations.py") if NAME.fullmatch(one.parent.name))


def _most_derived(declaration: type) -> type:
    """A subclass in `custom.py` takes its declaration's place."""
    subclasses: list[type] = declaration.__subclasses__()
    return _most_derived(subclasses[-1]) if subclasses else declaration


def _share_out(resource: Any) -> None:
    """Admins and the owner get all but approving, which comes with an approver's role, as everywhere."""

    def give(role: str, actions: Iterable[str]) -> None:
        grant([role], resource.key, " ".join(one for one in actions if one in resource.permissions))

    give(COMPANY_ADMIN, set(resource.permissions) - {"approve"})
    give(AUDITOR, ("read", "read_all"))
    if isinstance(resource, DocumentTable):
        give(ANALYST, ("read", "read_all"))
        give(REQUESTER, ("read", "create", "update", "submit"))
        for role in APPROVING_ROLES:
            give(role, ("read", "read_all", "approve"))


def _adopt(made_by_hand: Iterable[object]) -> None:
    """An extension has no wiring, so what its `custom.py` makes at the top level is entered for it."""
    for one in made_by_hand:
        if isinstance(one, Resource):
            CATALOGUE.add(one)


def _load(folder: Path) -> Extension:
    package = _PREFIX + folder.name
    spec = importlib.util.spec_from_file_location(package, folder / "__init__.py")
    assert spec and spec.loader
    sys.modules[package] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(sys.modules[package])
    declarations = importlib.import_module(f"{package}.declarations")
    if (folder / "custom.py").exists():
        with adopting_importers():
            _adopt(vars(importlib.import_module(f"{package}.custom")).values())
    add_module(declarations.MODULE)
    resources = [_most_derived(one)() for one in declarations.TABLES]
    CATALOGUE.add(*resources)
    for resource in resources:
        _share_out(resource)
    return Extension(declarations.MODULE, resources)


def load_extensions(root: Path) -> list[Extension]:
    for folder in (one for one in folders_in(root) if one.name not in _loaded):
        _loaded[folder.name] = _load(folder)
    return list(_loaded.values())


def _importer(resource: Any) -> None:
    unique = {
        index.info.get("field") for index in resource.model.__table__.indexes if len(index.expressions) == 2
    }
    identity = [
        one.name
        for one in resource.fields
        if type(one) is Text and one.required and one.column_name in unique
    ]
    is_one_by_one = isinstance(resource, LineTable | DocumentTable)
    add_importer(
        RecordImporter(resource, identity=identity[:1], batch=1 if is_one_by_one else RecordImporter.batch)
    )


def _in_any_spelling(application: Flask, paths: dict[str, str]) -> None:
    """`ChartOfAccount` is also found as `chart_of_account` or `chart-of-account`.

    FAB's own address is in small letters.
    """
    serve = application.wsgi_app

    def respelled(environ: dict[str, Any], start_response: Any) -> Any:
        if (parts := _ADDRESS.fullmatch(environ["PATH_INFO"])) and (path := paths.get(_spelling(parts[2]))):
            environ["PATH_INFO"] = parts[1] + path + parts[3]
        return serve(environ, start_response)

    application.wsgi_app = respelled  # type: ignore[method-assign]


def _spelling(path: str) -> str:
    return "/".join(map(folded, path.split("/")))


def install_extensions(application: Flask, appbuilder: Any, extensions: list[Extension]) -> None:
    resources = [resource for extension in extensions for resource in extension.resources]
    for resource in resources:
        install(
            appbuilder,
            resource,
            *((DocumentView, DocumentApi) if isinstance(resource, DocumentTable) else ()),
        )
        _importer(resource)
    if resources:
        _in_any_spelling(application, {_spelling(one.path): one.path.lower() for one in resources})
