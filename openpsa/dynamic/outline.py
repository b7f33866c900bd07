"""A dynamic module without its names: what Storm is given, and by which equal modules are known."""

import hashlib
from typing import NamedTuple

from openpsa import model as ir
from openpsa.dynamic.modules import DynamicModule
from openpsa.dynamic.network import COMMON_CAUSE, EVENT, Network, Vertex, postorder, subtree
from openpsa.model.symbols import ROOT
from openpsa.model.walk import descendants

# The connectives that Storm knows, by the type that its JSON gives them.
STORM_TYPES = {
    "and": "and",
    "inhibit": "and",
    "or": "or",
    "atleast": "vot",
    "priority-and": "pand",
    "exclusive-priority-and": "pand",
    "priority-or": "por",
    "exclusive-priority-or": "por",
    "cold-spare": "spare",
    "warm-spare": "spare",
    "hot-spare": "spare",
    "functional-dependency": "fdep",
    "probabilistic-dependency": "pdep",
    "sequence-enforcer": "seq",
    "mutual-exclusion": "mutex",
}
# The other kinds of parts: events with a rate or a bare probability, and those with any other law.
RATE, BARE, OTHER = "rate", "bare", "other"


class OutlinePart(NamedTuple):
    """`number` is the threshold of a vote or the number of phases. `data` has positions among the module's values.

    Those are the rate and the dormancy factor of an event, or else one probability.
    """

    kind: str
    inputs: tuple[int, ...] = ()
    number: int = 0
    data: tuple[int, ...] = ()


class ModuleOutline(NamedTuple):
    """`output` is the position of the part whose failure is asked for. `obstacle` says why Storm cannot solve it."""

    parts: tuple[OutlinePart, ...]
    output: int
    values: tuple[ir.Expression, ...]
    obstacle: str | None

    @property
    def digest(self) -> str:
        """Baselines store what follows from this."""
        return _digest([[tuple(each) for each in self.parts], self.output])


def _digest(content: object) -> str:
    return hashlib.sha256(ascii(content).encode()).hexdigest()[:24]


def outline_of(module: DynamicModule, network: Network, output: Vertex | None = None) -> ModuleOutline:
    """Inputs whose order has no meaning are sorted, so that most equal modules have equal outlines.

    `output` is a member to ask for in place of the root.
    """
    root = module.root
    if root is None or module.inputs:
        inputs = [each for each in root.inputs if each in module.inputs] if root else list(module.members)
        root = Vertex(root.kind if root else "or", root.name if root else "", ROOT, inputs=inputs, needs=inputs)
    return _Outliner(module, network).outline(root, output or root)


def _events(roots: list[Vertex]) -> set[Vertex]:
    return {each for each in subtree(roots) if each.kind == EVENT}


def _overlap(inputs: list[Vertex]) -> bool:
    return sum(len(_events([each])) for each in inputs) > len(_events(inputs))


class _Outliner:
    def __init__(self, module: DynamicModule, network: Network) -> None:
        self._module, self._network = module, network
        self._ranks: dict[Vertex, tuple[str, str, str]] = {}
        self._own: dict[Vertex, tuple[str, int, tuple[ir.Expression, ...]]] = {}

    def _inputs(self, vertex: Vertex) -> list[Vertex]:
        """A dependency keeps only the dependents that matter here."""
        if vertex.value is not None and not vertex.is_set:
            return []
        first, later = vertex.inputs[:1], vertex.inputs[1:]
        if vertex.family == "dependency":
            return first + sorted(self._module.members.intersection(later), key=self._rank)
        if vertex.family == "spare" or (vertex.inputs and ir.CONNECTIVES[vertex.kind].is_ordered):
            return vertex.inputs
        return sorted(vertex.inputs, key=self._rank)

    def _rank(self, vertex: Vertex) -> tuple[str, str, str]:
        """By form first and by data next, so that an edit of a number seldom changes the order."""
        if vertex not in self._ranks:
            for each in postorder([vertex], lambda each: (arg for arg in each.inputs if arg not in self._ranks)):
                kind, count, values = self._own[each] = self._describe(each)
                ranks = [self._ranks[arg] for arg in each.inputs]
                if not (each.inputs and ir.CONNECTIVES[each.kind].is_ordered):
                    ranks.sort()
                numbers = [getattr(node, "value", None) for node in descendants(*values)]
                form = _digest([kind, count, [rank[0] for rank in ranks]])
                data = _digest([[float(n) for n in numbers if n is not None], [rank[1] for rank in ranks]])
                self._ranks[each] = form, data, each.name
        return self._ranks[vertex]

    def _describe(self, vertex: Vertex) -> tuple[str, int, tuple[ir.Expression, ...]]:
        data, event = self._network.data, vertex.symbol
        if vertex.value is not None:
            return BARE, 0, (ir.Number(float(vertex.value)),)
        if vertex.kind == COMMON_CAUSE:
            return OTHER, 0, ()
        if vertex.kind != EVENT:
            least, most, chance = (getattr(vertex.formula, name, None) for name in ("min", "max", "probability"))
            numbers = (each for each in (chance, most) if each is not None)
            is_own_kind = vertex.kind.startswith("exclusive") or vertex.kind not in STORM_TYPES
            return vertex.kind if is_own_kind else STORM_TYPES[vertex.kind], least or 0, (*map(ir.Number, numbers),)
        assert event is not None
        dormancy = data.by_path(self._network.dormancy.get(vertex, ir.Number(1)), event.scope)
        if data.is_bare(event):
            return BARE, 0, (data.probability(event),)
        if (wear := data.wear(event)) and data.is_steady(dormancy):
            return RATE, wear.phases, (wear.rate, dormancy)
        return OTHER, 0, (dormancy, *([data.probability(event)] if data.expression(event) else []))

    def outline(self, root: Vertex, output: Vertex) -> ModuleOutline:
        def below(vertex: Vertex) -> list[Vertex]:
            inputs = self._inputs(vertex)
            return inputs + sorted(set(vertex.needs).difference(inputs), key=self._rank)

        self._rank(root)
        order = list(postorder([root], below))
        number = {each: position for position, each in enumerate(order)}
        parts: list[OutlinePart] = []
        values: list[ir.Expression] = []
        for each in order:
            kind, count, own = self._own[each]
            inputs = self._inputs(each) or [other for other in each.needs if other.kind == COMMON_CAUSE]
            data = tuple(range(len(values), len(values) + len(own)))
            parts.append(OutlinePart(STORM_TYPES.get(kind, kind), tuple(map(number.__getitem__, inputs)), count, data))
            values += own
        obstacle = next(filter(None, map(self._obstacle, order)), None)
        if obstacle:
            parts = [part._replace(kind=self._own[each][0]) for part, each in zip(parts, order, strict=True)]
        return ModuleOutline(tuple(parts), number[output], tuple(values), obstacle)

    def _untimed(self, vertex: Vertex) -> str | None:
        """Storm would fail an event with an exposure at the start, and so let it prevent other failures."""
        if vertex.family in (None, "spare", "dependency"):
            return None
        events = _events(vertex.inputs if vertex.kind == "mutual-exclusion" else vertex.inputs[1:])
        data = ((each.name, self._network.data.expression(each.symbol)) for each in events if each.symbol)
        return min((name for name, each in data if isinstance(each, ir.FailureModel) and each.exposure), default=None)

    def _obstacle(self, vertex: Vertex) -> str | None:
        kind, name = self._own[vertex][0], f"'{vertex.name}'"
        if self._module.root is None:
            return "an event tree or a substitution asks for several of its parts together"
        if vertex.is_set:
            return f"a phase or a path sets {name}"
        if vertex.kind == COMMON_CAUSE:
            return f"it has members of the common-cause group {name}"
        if kind == OTHER:
            assert vertex.symbol is not None
            if self._network.data.expression(vertex.symbol) is None:
                return f"{name} has no data"
            if self._network.data.can_recover(vertex.symbol):
                return f"{name} is repaired or tested"
            return f"{name} has no constant failure rate"
        if kind.startswith("exclusive") and _overlap(vertex.inputs):
            return f"the inputs of the exclusive gate {name} can fail in one step"
        if untimed := self._untimed(vertex):
            return f"'{untimed}' has an exposure, and so no time of failure that {name} could put in order"
        for rival in vertex.rivals:
            # Storm would let one of them win, and not try the other.
            own, others = ([e for e in a.inputs if e not in b.inputs] for a, b in ((vertex, rival), (rival, vertex)))
            if not _events(own).isdisjoint(_events(others)):
                return f"one failure makes {name} and '{rival.name}' claim a spare in the same step"
        if kind not in (RATE, BARE, *STORM_TYPES, *STORM_TYPES.values()):
            return f"{name} has negation in it"
        return None
