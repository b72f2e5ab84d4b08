"""What BPMN and DMN files both need before the browser's editors read them: known namespaces, sound ids."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping

from lxml import etree

from app.flows.bpmn.diagram import PARAF
from app.flows.bpmn.xml import Element, read_xml, tag_of, write_xml
from app.foundation.core.i18n import _

XSI = "http://www.w3.org/2001/XMLSchema-instance"
_PROSE = {"documentation", "description", "text", "script", "conditionExpression"}
_EXTENSIONS = {"extensionElements", "extension"}
_OTHER_POINTERS = {"default", "bpmnElement", "sourceElement", "targetElement", "labelStyle", "href"}
# The editors index ids in a plain JavaScript object, where these are taken.
_RESERVED = {
    "constructor", "hasOwnProperty", "isPrototypeOf", "propertyIsEnumerable", "toLocaleString", "toString",
    "valueOf", "__proto__", "__defineGetter__", "__defineSetter__", "__lookupGetter__", "__lookupSetter__",
}  # fmt: skip


def namespace_of(name: str) -> str:
    return name.rpartition("}")[0][1:]


def name_of(element: Element) -> str:
    return " ".join(element.get("name", "").split()) or element.get("id", "")


def shortened(text: str, longest: int) -> str:
    plain = " ".join(text.split())
    return plain if len(plain) <= longest else plain[: longest - 1] + "…"


def listed(names: Iterable[str]) -> str:
    distinct = [name[:60] for name in dict.fromkeys(names)]
    return ", ".join(distinct[:10] + ["…"] * (len(distinct) > 10))


def remove(elements: Iterable[Element]) -> None:
    for element in list(elements):
        if (parent := element.getparent()) is not None:
            parent.remove(element)


def written(root: Element) -> str:
    etree.indent(root)
    text = write_xml(root)
    read_xml(text)  # ids and a layout can take a file past the limits
    return text


def rebuilt(
    original: Element, prefixes: Mapping[str | None, str], moved: Mapping[str, str]
) -> tuple[Element, list[str]]:
    """A copy that has only the namespaces of `prefixes`, after those in `moved` have been replaced."""
    known, dropped = set(prefixes.values()), 0

    def ours(name: str) -> str | None:
        space = moved.get(namespace_of(name), namespace_of(name))
        return f"{{{space}}}{name.rpartition('}')[2]}" if space in known else None

    root = etree.Element(ours(original.tag), nsmap=prefixes)
    pending = [(original, root)]
    while pending:
        old, new = pending.pop()
        for name, value in old.items():
            if namespace_of(name) == XSI:
                if XSI in known and name.endswith("}type") and value.endswith("tFormalExpression"):
                    new.set(name, "bpmn:tFormalExpression")
            elif kept := (ours(name) if namespace_of(name) else name):
                new.set(kept, value)
            elif old is not original:  # on the root they only say who wrote the file
                dropped += 1
        if tag_of(old) in _PROSE or not len(old):
            text = "".join(old.itertext())
            new.text = text if text.strip() else None
            continue
        for child in old:
            tag = ours(child.tag)
            if tag is None or (tag_of(old) in _EXTENSIONS and namespace_of(tag) != PARAF):
                dropped += 1
            else:
                pending.append((child, etree.SubElement(new, tag)))
    remove(one for one in root.iter() if tag_of(one) in _EXTENSIONS and not len(one))
    message = _("Settings that only another tool understands were left out: %(n)s.", n=dropped)
    return root, [message] if dropped else []


def _pointers(root: Element) -> Iterator[tuple[Element, str | None, str]]:
    """Each reference to an id: its element, its attribute (None for the text) and its value."""
    for element in root.iter():
        for name, value in element.items():
            if not namespace_of(name) and (name.endswith("Ref") or name in _OTHER_POINTERS):
                yield element, name, value
        if tag_of(element).endswith(("Ref", "Refs")) and element.text:
            yield element, None, element.text.strip()


class Ids:
    """Makes ids that nothing has or points at, so that a dangling reference stays one."""

    def __init__(self, root: Element) -> None:
        self._taken = {element.get("id") for element in root.iter()} | _RESERVED
        self._taken |= {value.removeprefix("#") for _element, _name, value in _pointers(root)}
        self._counts: Counter[str] = Counter()

    def new(self, wanted: str) -> str:
        key = stem = _legal(wanted)
        while key in self._taken:
            self._counts[stem] += 1
            key = f"{stem}_{self._counts[stem] + 1}"
        self._taken.add(key)
        return key


def _legal(key: str) -> str:
    plain = re.sub(r"[^A-Za-z0-9_.-]", "_", key)
    return plain if re.match("[A-Za-z_]", plain) else f"_{plain}"


def repair_ids(
    root: Element, is_identified: Callable[[Element], bool], needs_id: Callable[[Element], bool]
) -> list[str]:
    """Of elements that share an id, the first that needs one keeps it, and with it the references."""
    ids, changed = Ids(root), []
    now: dict[str, str] = {}
    for element in sorted(filter(is_identified, root.iter()), key=lambda one: not needs_id(one)):
        key = element.get("id")
        if not key:
            element.attrib.pop("id", None)
            if needs_id(element):
                element.set("id", ids.new(tag_of(element)))
            continue
        if key in now or key in _RESERVED or key != _legal(key):
            element.set("id", ids.new(key))
            if needs_id(element):
                changed.append(key)
        now.setdefault(key, element.get("id"))
    for element, name, value in _pointers(root):
        if name == "typeRef" or (name == "href" and not value.startswith("#")):
            continue
        mark = "#" if name == "href" else ""
        key = value.removeprefix(mark)
        # Some tools write references as qualified names, which the editors do not resolve.
        if target := now.get(key) or now.get(key.strip().rpartition(":")[2]):
            if name:
                element.set(name, mark + target)
            else:
                element.text = target
    return [_("Ids that were repeated or not valid were changed: %(n)s.", n=len(changed))] if changed else []
