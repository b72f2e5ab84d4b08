"""What an import could not keep, element by element."""

import functools
from collections.abc import Iterable
from dataclasses import dataclass, replace

from app.flows.bpmn.diagram import names_of
from app.flows.bpmn.foreign import lanes, vendors
from app.flows.bpmn.foreign.markup import namespace_of, shortened
from app.flows.bpmn.foreign.processes import bpmn, nodes_in
from app.flows.bpmn.foreign.vendors import Setting
from app.flows.bpmn.xml import Element
from app.foundation.core.i18n import _, localized

MOST_LISTED = 1000
# Where there are too many to list, these come first.
_MAIN = (
    vendors.ASSIGNEE, vendors.USER, vendors.GROUP, vendors.DUE_DATE, vendors.FOLLOW_UP, vendors.FORM,
    vendors.FIELD,
)  # fmt: skip


@dataclass(frozen=True)
class Loss:
    element: str | None
    name: str  # the element's
    what: str

    @property
    def message(self) -> str:
        if not self.name:
            return self.what
        return _("Not kept for “%(name)s”: %(what)s.", name=self.name, what=self.what)


def shown_name(element: Element) -> str:
    return shortened(localized(names_of(element)), 80)


def loss_at(element: Element, what: str) -> Loss:
    return Loss(element.get("id"), shown_name(element), what)


def of_settings(settings: Iterable[Setting]) -> list[Loss]:
    ordered = sorted(settings, key=lambda one: not any(one.label is label for label in _MAIN))
    blank = functools.cache(lambda owner: loss_at(owner, ""))  # a name can be very long
    return [replace(blank(one.owner), what=str(one)) for one in ordered]


def take_settings(root: Element, process: Element) -> list[Setting]:
    """Those that are lost. Whoever is named after a task's lane is kept by that lane."""
    members, lost = lanes.membership(process), []
    roles: dict[Element, str] = {}
    for setting in list(vendors.settings_in(root)):
        if setting.owner not in roles:
            roles[setting.owner] = lanes.as_role(lanes.role_of(setting.owner, members))
        is_role = setting.label is vendors.GROUP or setting.element.tag == bpmn("performer")
        if not (is_role and roles[setting.owner] and roles[setting.owner] == lanes.as_role(setting.value)):
            lost.append(setting)
        # What is in another tool's namespace goes later, with that namespace.
        if vendors.is_standard(setting.element) and not namespace_of(setting.attribute or ""):
            setting.remove()
    return lost


def of_other_pools(root: Element, main: Element) -> list[Loss]:
    names = {one.get("id"): shown_name(one) for one in root.iter(bpmn("*")) if one.get("id")}
    pools = root.findall(f"{bpmn('collaboration')}/{bpmn('participant')}")
    own = next((pool for pool in pools if pool.get("processRef") == main.get("id")), None)
    pooled = {pool.get("processRef") for pool in pools}
    others = [pool for pool in pools if pool is not own] + [
        one
        for one in root.iterfind(bpmn("process"))
        if one is not main and one.get("id") not in pooled and nodes_in(one)
    ]
    found = [loss_at(one, _("this whole pool, since a flow has only one")) for one in others]
    kept = {one.get("id") for one in main.iter()} | ({own.get("id")} if own is not None else set())
    kept &= names.keys()
    for flow in root.iter(bpmn("messageFlow")):
        source, target = flow.get("sourceRef", ""), flow.get("targetRef", "")
        if source in kept:
            found.append(Loss(source, names[source], _("message to “%(name)s”", name=names.get(target, "?"))))
        if target in kept:
            found.append(
                Loss(target, names[target], _("message from “%(name)s”", name=names.get(source, "?")))
            )
    return found


def bounded(losses: Iterable[Loss]) -> list[Loss]:
    """Each element's are put together."""
    distinct = list(dict.fromkeys(losses))
    by_element: dict[str | None, list[Loss]] = {}
    for loss in distinct[:MOST_LISTED]:
        by_element.setdefault(loss.element, []).append(loss)
    listed = [loss for own in by_element.values() for loss in own]
    if len(distinct) > MOST_LISTED:
        rest = _("More were not kept than can be listed: %(n)s others.", n=len(distinct) - MOST_LISTED)
        listed.append(Loss(None, "", rest))
    return listed
