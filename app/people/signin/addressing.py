"""Which tenant a request names, if any: by the `X-Tenant` header, or as a subdomain."""

from urllib.parse import urlsplit

from flask import current_app, has_request_context, request


def named_slugs() -> set[str]:
    if not has_request_context():
        return set()
    site = urlsplit(current_app.config["PARAF"].base_url or "http://localhost").hostname
    label, _dot, rest = (urlsplit(request.host_url).hostname or "").partition(".")
    subdomain = label if rest == site and label != "www" else ""
    return {subdomain, request.headers.get("X-Tenant", "").strip().lower()} - {""}


def names_another_than(slug: str) -> bool:
    return bool(named_slugs() - {slug})
