"""The declared resources, and what can be said of any of their records."""

from typing import Any

from flask import url_for

from app.core.actor import Actor

RESOURCES: dict[str, Any] = {}


def resource_for(model: Any) -> Any:
    """The first resource declared for a model; None for a model that has none."""
    return next((resource for resource in RESOURCES.values() if resource.model is model), None)


def address_of(record: Any, actor: Actor) -> str | None:
    resource = resource_for(type(record))
    if resource and resource.has_pages and actor.can(resource.key, "read"):
        return url_for(f"{resource.key}.show", pk=record.id)
    return None


def not_deleted(model: Any) -> list[Any]:
    return [model.deleted_at.is_(None)] if hasattr(model, "deleted_at") else []


def usable(model: Any) -> list[Any]:
    """Criteria for the records that may be newly referred to."""
    return not_deleted(model) + ([model.is_active] if "is_active" in model.__table__.c else [])


def is_usable(record: Any) -> bool:
    inactive = "is_active" in record.__table__.c and not record.is_active
    return not (inactive or getattr(record, "deleted_at", None))
