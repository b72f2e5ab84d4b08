"""Where each element of a process goes when it is laid out anew."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from app.flows.bpmn.foreign import lanes
from app.flows.bpmn.foreign.layout import Box, Grid, Point, Step, in_order, straight
from app.flows.bpmn.foreign.markup import Ids
from app.flows.bpmn.foreign.processes import ARTIFACTS, SUBPROCESSES, bpmn, contents, is_node, nodes_in
from app.flows.bpmn.xml import Element, tag_of, text_of

HEADER = 30  # the strip that holds a pool's or a lane's name
_LEFT, _TOP = 160, 80
_SIZES = {
    "Event": (36, 36),
    "Gateway": (50, 50),
    "textAnnotation": (140, 60),
    "dataObjectReference": (36, 50),
    "dataStoreReference": (50, 50),
}


def flows_in(scope: Element) -> dict[str, tuple[str, str]]:
    """The sequence flows that can be drawn: both ends exist, at the flow's own level."""
    keys = {node.get("id") for node in filter(is_node, scope)}
    return {
        flow.get("id"): (flow.get("sourceRef"), flow.get("targetRef"))
        for flow in scope.iterfind(bpmn("sequenceFlow"))
        if flow.get("sourceRef") in keys and flow.get("targetRef") in keys
    }


def scopes_in(process: Element) -> list[Element]:
    return [process, *(node for node in nodes_in(process) if tag_of(node) in SUBPROCESSES)]


def _associations(root: Element) -> Iterator[tuple[str, str, str]]:
    for link in root.iter(bpmn("association")):
        yield link.get("id"), link.get("sourceRef"), link.get("targetRef")
    for link in root.iter(bpmn("dataInputAssociation")):
        yield link.get("id"), text_of(link, "sourceRef"), link.getparent().get("id")
    for link in root.iter(bpmn("dataOutputAssociation")):
        yield link.get("id"), link.getparent().get("id"), text_of(link, "targetRef")


def _hosts(scope: Element) -> dict[str, str]:
    hosts = {node.get("id") for node in filter(is_node, scope) if tag_of(node) != "boundaryEvent"}
    events = scope.iterfind(bpmn("boundaryEvent"))
    return {one.get("id"): one.get("attachedToRef") for one in events if one.get("attachedToRef") in hosts}


def _fill_lanes(process: Element, ids: Ids) -> dict[str, Element]:
    """Gives every outer node a lane. A task without a role gets an unnamed one, never a neighbour's."""
    own = set(lanes.lanes_in(process))
    if not own:
        return {}
    members = lanes.membership(process)
    nodes = {node.get("id"): node for node in filter(is_node, process)}
    chosen = {key: members[key] for key in nodes if members.get(key) in own}
    unnamed = None
    for key, node in nodes.items():
        homes = {members.get(task.get("id")) for task in node.iter(bpmn("userTask"))}
        if key in chosen or not homes:
            continue
        if len(homes) == 1 and homes <= own:
            chosen[key] = homes.pop()
        else:
            chosen[key] = unnamed = lanes.add_lane(process, ids, "") if unnamed is None else unnamed
    hosts = _hosts(process)
    links = [*((host, key) for key, host in hosts.items()), *flows_in(process).values()]
    neighbours = defaultdict(list)
    for source, target in links:
        neighbours[target].append(source)
    for source, target in links:
        neighbours[source].append(target)
    order = in_order(list(nodes), links)
    for key in order + order[::-1]:
        if key not in chosen and (near := next((one for one in neighbours[key] if one in chosen), None)):
            chosen[key] = chosen[near]
    first = lanes.lanes_in(process)[0]
    for key, node in nodes.items():
        chosen.setdefault(key, first)
        if key not in members:
            lanes.join(chosen[key], node)
    return chosen


class Placement:
    def __init__(self, root: Element, process: Element, ids: Ids) -> None:
        self.shapes: dict[str, Box] = {}
        self.lines: dict[str, list[Point]] = {}
        self._grids: dict[Element, Grid] = {}
        self._partners: dict[str, str] = {}
        links = list(_associations(root))
        for _key, source, target in links:
            self._partners.setdefault(source, target)
            self._partners.setdefault(target, source)
        homes = _fill_lanes(process, ids)
        every_lane, inhabited = lanes.lanes_in(process), set(homes.values())
        bands = [one for one in every_lane if one in inhabited or one.find(f".//{bpmn('lane')}") is None]
        numbers = {lane: number for number, lane in enumerate(bands)}
        scopes = scopes_in(process)
        for scope in scopes[:0:-1]:
            self._grids[scope] = Grid(self._steps(scope, list(scope), {}), [*flows_in(scope).values()], 1)
        notes = root.findall(f"{bpmn('collaboration')}/{bpmn('textAnnotation')}")
        steps = self._steps(process, [*process, *notes], {key: numbers[one] for key, one in homes.items()})
        grid = self._grids[process] = Grid(steps, [*flows_in(process).values()], len(bands) or 1)

        depths = {lane: 1 + len(list(lane.iterancestors(bpmn("lane")))) for lane in every_lane}
        indent = HEADER * max(depths.values(), default=0)
        self.pool = Box(_LEFT, _TOP, indent + grid.width, grid.height)
        for lane, depth in depths.items():
            spanned = [numbers[one] for one in lane.iter(bpmn("lane")) if one in numbers]
            top, bottom = grid.band_edges[spanned[0]], grid.band_edges[spanned[-1] + 1]
            x = _LEFT + HEADER * depth
            self.shapes[lane.get("id")] = Box(x, _TOP + top, self.pool.right - x, bottom - top)
        for scope in scopes:
            x, y = (_LEFT + indent, _TOP) if scope is process else self.shapes[scope.get("id")][:2]
            self._put(scope, x, y)
        drawn = {one.get("id") for one in (*contents(process), *notes)} & self.shapes.keys()
        for key, source, target in links:
            if source in drawn and target in drawn:
                self.lines[key] = straight(self.shapes[source], self.shapes[target])

    def _steps(self, scope: Element, elements: list[Element], bands: Mapping[str, int]) -> dict[str, Step]:
        steps, hosts = {}, _hosts(scope)
        for node in filter(is_node, elements):
            key, inner = node.get("id"), self._grids.get(node)
            width, height = (inner.width, inner.height) if inner else _size(node)
            branches = tag_of(node).endswith("Gateway")
            steps[key] = Step(width, height, bands.get(key, 0), hosts.get(key), branches=branches)
        nodes = set(steps)
        for note in elements:
            if note.tag in map(bpmn, ARTIFACTS):
                partner = self._partners.get(note.get("id"), "")
                step = steps[note.get("id")] = Step(*_size(note))
                if partner in nodes:
                    step.band, step.beside = steps[partner].band, partner
        return steps

    def _put(self, scope: Element, left: int, top: int) -> None:
        grid = self._grids[scope]
        for key, box in grid.boxes.items():
            self.shapes[key] = box._replace(x=box.x + left, y=box.y + top)
        for key, ends in flows_in(scope).items():
            self.lines[key] = [(x + left, y + top) for x, y in grid.route(*ends)]


def _size(element: Element) -> tuple[int, int]:
    return next((size for ending, size in _SIZES.items() if tag_of(element).endswith(ending)), (100, 80))
