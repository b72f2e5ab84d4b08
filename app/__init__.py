"""Paraf. Imports point down the layers listed in pyproject.toml."""

from app.aliases import keep_old_paths

VERSION = "0.1.0"

keep_old_paths()
