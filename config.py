"""Every setting of an installation, read from the environment. docs/operations.md lists them."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import unquote, urlsplit

from platformdirs import user_data_path

SHORTEST_KEY = 32


class ConfigError(Exception):
    """The installation cannot start as configured; the message says what to change."""


@dataclass(frozen=True)
class SmtpServer:
    host: str
    port: int
    security: str  # "none", "starttls" or "tls"
    user: str = ""
    password: str = field(default="", repr=False)


@dataclass(frozen=True)
class Config:
    data_dir: Path
    database_url: str | None = None
    migration_database_url: str | None = None
    secret_key: str | None = None
    data_keys: tuple[str, ...] = field(default=(), repr=False)
    extensions_folder: Path | None = None
    redis_url: str | None = field(default=None, repr=False)
    requests_per_minute: int = 0
    demo_password: str | None = None
    base_url: str | None = None
    smtp: SmtpServer | None = None
    mail_from: str = ""
    allow_http: bool = False
    trusted_proxies: int = 0
    web_workers: int = 2
    max_request_bytes: int = 1024 * 1024
    sign_in_hours: int = 12
    bcrypt_rounds: int = 12
    log_level: str = "warning"
    metrics_token: str | None = field(default=None, repr=False)

    @property
    def extensions(self) -> Path:
        return self.extensions_folder or self.data_dir / "extensions"


_SMTP_SCHEMES = {"smtp": ("none", 25), "smtp+starttls": ("starttls", 587), "smtps": ("tls", 465)}


def _smtp_server(address: str) -> SmtpServer:
    try:
        url = urlsplit(address)
        security, usual_port = _SMTP_SCHEMES[url.scheme]
        host, port = url.hostname or "", url.port or usual_port
    except (KeyError, ValueError):
        host = ""
    if not host:
        raise ConfigError("PARAF_SMTP_URL must look like smtp+starttls://user:password@host:587.")
    if url.username and security == "none":
        raise ConfigError("PARAF_SMTP_URL has a password, so it must use smtp+starttls:// or smtps://.")
    return SmtpServer(host, port, security, unquote(url.username or ""), unquote(url.password or ""))


def load_config(environment: Mapping[str, str] = os.environ) -> Config:
    def text(name: str) -> str | None:
        return environment.get(name) or None

    def number(name: str, default: int, lowest: int, highest: int) -> int:
        value = text(name) or str(default)
        if not (value.isdecimal() and lowest <= int(value) <= highest):
            raise ConfigError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}.")
        return int(value)

    base_url, smtp_url, mail_from = (
        text("PARAF_BASE_URL"),
        text("PARAF_SMTP_URL"),
        text("PARAF_MAIL_FROM") or "",
    )
    if base_url and not re.fullmatch(r"https?://[^/\s]+/?", base_url):
        raise ConfigError("PARAF_BASE_URL must look like https://paraf.example.co.id, with no path.")
    # A mail's links must not come from a request's Host header, which its sender chooses.
    if smtp_url and not (base_url and re.fullmatch(r"[\w.+-]+@[\w.-]+", mail_from, re.ASCII)):
        raise ConfigError(
            "With PARAF_SMTP_URL, also set PARAF_BASE_URL and a plain address in PARAF_MAIL_FROM."
        )

    data_keys = tuple((text("PARAF_DATA_KEYS") or "").replace(",", " ").split())
    if any(len(key) < SHORTEST_KEY for key in data_keys):
        raise ConfigError(f"Each key in PARAF_DATA_KEYS must have at least {SHORTEST_KEY} characters.")

    redis_url = text("REDIS_URL")
    if redis_url and not re.fullmatch(
        r"(rediss?://([^/\s]*@)?[\w.\[\]:-]*[\w\]](/[0-9]*)?|unix://[^?\s]+)(\?\S*)?", redis_url
    ):
        raise ConfigError("REDIS_URL must look like redis://host:6379/0.")
    if (log_level := (text("PARAF_LOG_LEVEL") or Config.log_level).lower()) not in (
        "info",
        "warning",
        "error",
    ):
        raise ConfigError("PARAF_LOG_LEVEL must be info, warning or error.")
    return Config(
        log_level=log_level,
        metrics_token=text("PARAF_METRICS_TOKEN"),
        redis_url=redis_url,
        extensions_folder=Path(folder).expanduser().resolve()
        if (folder := text("PARAF_EXTENSIONS_DIR"))
        else None,
        requests_per_minute=number("PARAF_REQUESTS_PER_MINUTE", 0, 0, 1_000_000),
        data_keys=data_keys,
        base_url=base_url and base_url.rstrip("/"),
        smtp=_smtp_server(smtp_url) if smtp_url else None,
        mail_from=mail_from,
        data_dir=Path(text("PARAF_DATA_DIR") or user_data_path("paraf")).expanduser().resolve(),
        database_url=text("DATABASE_URL"),
        migration_database_url=text("PARAF_MIGRATION_DATABASE_URL"),
        secret_key=text("PARAF_SECRET_KEY"),
        demo_password=text("PARAF_DEMO_PASSWORD"),
        allow_http=bool(number("PARAF_ALLOW_HTTP", 0, 0, 1)),
        trusted_proxies=number("PARAF_TRUSTED_PROXIES", Config.trusted_proxies, 0, 5),
        web_workers=number("PARAF_WEB_WORKERS", Config.web_workers, 1, 64),
        max_request_bytes=number("PARAF_MAX_REQUEST_BYTES", Config.max_request_bytes, 65536, 2**30),
        sign_in_hours=number("PARAF_SIGN_IN_HOURS", Config.sign_in_hours, 1, 24 * 90),
        bcrypt_rounds=number("PARAF_BCRYPT_ROUNDS", Config.bcrypt_rounds, 4, 16),
    )
