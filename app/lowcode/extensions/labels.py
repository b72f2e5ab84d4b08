from collections.abc import Callable
from pathlib import Path

from babel.messages.pofile import read_po

from app.foundation.core.i18n import LANGUAGES, Label, LazyText, _, language


def catalogue_in(folder: Path, code: str) -> dict[str, str]:
    return read_catalogue(folder / "translations" / f"{code}.po")


def read_catalogue(path: Path) -> dict[str, str]:
    if not path.exists():
        return {}
    with path.open("rb") as file:
        return {str(one.id): str(one.string) for one in read_po(file) if one.id and one.string}


def translator(module_file: str) -> Callable[[str], Label]:
    """Labels from the extension's own catalogues, which need no compiling, or else from Paraf's."""
    catalogues = {code: catalogue_in(Path(module_file).parent, code) for code in LANGUAGES}
    return lambda text: LazyText(lambda: catalogues[language()].get(text) or _(text))
