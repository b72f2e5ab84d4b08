"""Every setting of an installation, read from the environment. docs/operations.md lists them."""

import os
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

from platformdirs import user_data_path


class ConfigError(Exception):
    """The installation cannot start as configured; the message says what to change."""


@dataclass(frozen=True)
class Config:
    data_dir: Path
    database_url: str | None = None
    migration_database_url: str | None = None
    secret_key: str | None = None
    demo_password: str | None = None
    allow_http: bool = False
    trusted_proxies: int = 0
    web_workers: int = 2
    max_request_bytes: int = 1024 * 1024
    sign_in_hours: int = 12
    bcrypt_rounds: int = 12


def load_config(environment: Mapping[str, str] = os.environ) -> Config:
    def text(name: str) -> str | None:
        return environment.get(name) or None

    def number(name: str, default: int, lowest: int, highest: int) -> int:
        value = text(name) or str(default)
        if not (value.isdecimal() and lowest <= int(value) <= highest):
            raise ConfigError(f"{name} must be a whole number from {lowest} to {highest}, not {value!r}.")
        return int(value)

    return Config(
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
