"""Paraf. Imports point down the layers listed in pyproject.toml."""

VERSION = "0.1.0"
