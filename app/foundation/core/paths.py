"""Where the shipped data files are: beside the package in a checkout, inside it in a wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parents[2]
_DATA = PACKAGE / "bundled" if (PACKAGE / "bundled").is_dir() else PACKAGE.parent
WORKFLOWS = _DATA / "workflows"
TRANSLATIONS = _DATA / "translations"
EXAMPLES = _DATA / "examples"
