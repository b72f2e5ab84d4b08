"""Reading XML that anyone may have written."""

from collections.abc import Iterator
from typing import Any, TypeAlias

from lxml import etree

from app.flows.bpmn.errors import FlowError
from app.foundation.core.i18n import _l

Element: TypeAlias = Any
LARGEST_FILE = 1024 * 1024
MOST_ELEMENTS = 20_000


def _undeclared_encoding(data: bytes) -> str | None:
    """Some modellers declare UTF-8 and write Windows' Western code page."""
    declaration = data[:100].partition(b"?>")[0].lower()
    if b"\0" in declaration or (b"encoding" in declaration and b"utf-8" not in declaration):
        return None
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "windows-1252"
    return None


def read_xml(source: bytes | str) -> Element:
    """Bytes say their own encoding; text has been decoded already, whatever its declaration says."""
    data, encoding = (
        (source, _undeclared_encoding(source))
        if isinstance(source, bytes)
        else (source.encode("utf-8", "replace"), "utf-8")
    )
    if len(data) > LARGEST_FILE:
        raise FlowError(_l("The file is larger than the limit of %(size)s KB.", size=LARGEST_FILE // 1024))
    if not data.strip():
        raise FlowError(_l("The file is empty."))
    parser = etree.XMLParser(
        encoding=encoding,
        resolve_entities=False,
        load_dtd=False,
        no_network=True,
        remove_comments=True,
        remove_pis=True,
    )
    try:
        root = etree.fromstring(data.lstrip(b" \t\r\n"), parser)
    except etree.XMLSyntaxError as error:
        raise FlowError(_l("This is not well-formed XML: see line %(n)s.", n=error.lineno or 1)) from None
    if root.getroottree().docinfo.doctype:
        raise FlowError(_l("Files with a DOCTYPE are refused. Remove that line and try again."))
    if sum(1 for _element in root.iter()) > MOST_ELEMENTS:
        raise FlowError(_l("The file has more than %(n)s XML elements.", n=MOST_ELEMENTS))
    return root


def write_xml(root: Element) -> str:
    return etree.tostring(root, encoding="unicode")


def tag_of(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def children(element: Element, tag: str) -> Iterator[Element]:
    return element.iterfind(f"{{*}}{tag}")


def text_of(element: Element, path: str) -> str:
    """The text at a path of tag names, in any namespace."""
    found = element.find("/".join(f"{{*}}{tag}" for tag in path.split("/")))
    return "" if found is None else "".join(found.itertext()).strip()
