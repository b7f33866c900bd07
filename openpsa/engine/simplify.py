"""Passes that make a graph smaller or more modular. Each keeps the Boolean function of every root."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from openpsa.engine.graph import AND, VARIABLE, Circuit, Graph

_MOST_ROUNDS = 8


class _Copy:
    """A new graph, built node by node from an old one."""

    def __init__(self, circuit: Circuit) -> None:
        self.old, self.roots = circuit
        self.new = Graph()
        self.nodes = self.old.below(self.roots)
        self.image = {0: 0}

    def literals(self, old: tuple[int, ...] | list[int]) -> list[int]:
        image = self.image
        return [image[literal >> 1] ^ (literal & 1) for literal in old]

    def keep(self, node: int) -> None:
        old = self.old
        self.image[node] = self.new.like(old.kinds[node], old.numbers[node], self.literals(old.args[node]))

    def parent_counts(self) -> Counter[int]:
        args = self.old.args
        counts = Counter(literal >> 1 for node in self.nodes for literal in args[node])
        counts.update(root >> 1 for root in self.roots)
        return counts

    def finish(self) -> Circuit:
        return Circuit(self.new, tuple(self.literals(self.roots)))


def fold_constants(circuit: Circuit, constants: Mapping[int, bool]) -> Circuit:
    """Gives some variables a value. With none, it only leaves behind what the roots do not need."""
    graph = circuit.graph
    variables = (node for node in graph.below(circuit.roots) if graph.kinds[node] == VARIABLE)
    return fold_nodes(
        circuit, {node: constants[graph.numbers[node]] for node in variables if graph.numbers[node] in constants}
    )


def fold_nodes(circuit: Circuit, constants: Mapping[int, bool]) -> Circuit:
    copy = _Copy(circuit)
    for node in copy.nodes:
        if node in constants:
            copy.image[node] = int(constants[node])
        else:
            copy.keep(node)
    return copy.finish()


def merge_like_gates(circuit: Circuit) -> Circuit:
    """`a and (b and c)` becomes `a and b and c` where nothing else uses the inner gate."""
    copy = _Copy(circuit)
    kinds, args = copy.old.kinds, copy.old.args
    parents = copy.parent_counts()
    absorbed = {
        literal
        for node in copy.nodes
        if kinds[node] == AND
        for literal in args[node]
        if not literal & 1 and kinds[literal >> 1] == AND and parents[literal >> 1] == 1
    }
    if not absorbed:
        return circuit
    for node in copy.nodes:
        if kinds[node] != AND:
            copy.keep(node)
        elif 2 * node not in absorbed:
            flat, pending = [], list(reversed(args[node]))
            while pending:
                literal = pending.pop()
                if literal in absorbed:
                    pending.extend(reversed(args[literal >> 1]))
                else:
                    flat.append(literal)
            copy.image[node] = copy.new.all_of(copy.literals(flat))
    return copy.finish()


def group_siblings(circuit: Circuit) -> Circuit:
    """Arguments that only ever stand together, under the same conjunctions, get a gate of their own."""
    copy = _Copy(circuit)
    kinds, args = copy.old.kinds, copy.old.args
    parents: defaultdict[int, list[int]] = defaultdict(list)
    for node in copy.nodes:
        for literal in args[node]:
            parents[literal].append(node if kinds[node] == AND else -literal)
    for root in copy.roots:
        parents[root].append(-root)
    groups: defaultdict[tuple[int, ...], list[int]] = defaultdict(list)
    for literal, users in parents.items():
        is_leaf = kinds[literal >> 1] == VARIABLE
        if literal ^ 1 not in parents and (is_leaf or len(users) > 1):
            groups[tuple(users)].append(literal)
    group_of = {literal: group for group in groups.values() if len(group) > 1 for literal in group}
    for node in copy.nodes:
        if kinds[node] != AND:
            copy.keep(node)
            continue
        grouped = []
        for literal in args[node]:
            group = group_of.get(literal, [literal])
            if literal == group[0]:
                grouped.append(copy.new.all_of(copy.literals(group)))
        copy.image[node] = copy.new.all_of(grouped)
    return copy.finish()


def factor_common_arguments(circuit: Circuit) -> Circuit:
    """`(a or x) and (a or y)` becomes `a or (x and y)`, and likewise with the connectives swapped."""
    copy = _Copy(circuit)
    kinds, args = copy.old.kinds, copy.old.args
    parents = copy.parent_counts()
    for node in copy.nodes:
        clauses = [
            literal
            for literal in (args[node] if kinds[node] == AND else ())
            if literal & 1 and kinds[literal >> 1] == AND and parents[literal >> 1] == 1
        ]
        if len(clauses) < 2:
            copy.keep(node)
        else:
            copy.image[node] = _factored(copy, args[node], clauses)
    return copy.finish()


def _factored(copy: _Copy, args: tuple[int, ...], clauses: list[int]) -> int:
    new, old_args = copy.new, copy.old.args
    holders: defaultdict[int, list[int]] = defaultdict(list)
    for clause in clauses:
        for literal in old_args[clause >> 1]:
            holders[literal].append(clause)
    replaced: dict[int, int] = {}
    for candidates in sorted(holders.values(), key=len, reverse=True):
        sharing = [clause for clause in candidates if clause not in replaced]
        if len(sharing) < 2:
            continue
        terms = [old_args[clause >> 1] for clause in sharing]
        common = set(terms[0]).intersection(*terms[1:])
        rests = [new.all_of(copy.literals([each for each in term if each not in common])) for term in terms]
        shared = copy.literals([each for each in terms[0] if each in common])
        replaced.update(dict.fromkeys(sharing, new.all_of([*shared, new.any_of(rests)]) ^ 1))
    return new.all_of(replaced[each] if each in replaced else copy.literals([each])[0] for each in args)


def absorb(circuit: Circuit) -> Circuit:
    """`a and (a or x)` becomes `a`, and `a and (not a or x)` becomes `a and x`."""
    copy = _Copy(circuit)
    kinds, args = copy.old.kinds, copy.old.args
    parents = copy.parent_counts()
    for node in copy.nodes:
        if kinds[node] != AND:
            copy.keep(node)
            continue
        given = set(args[node])
        kept = []
        for literal in args[node]:
            inner = args[literal >> 1] if literal & 1 and kinds[literal >> 1] == AND else ()
            if any(each ^ 1 in given for each in inner):
                continue
            if parents[literal >> 1] == 1 and not given.isdisjoint(inner):
                kept.append(copy.new.all_of(copy.literals([each for each in inner if each not in given])) ^ 1)
            else:
                kept.append(copy.image[literal >> 1] ^ (literal & 1))
        copy.image[node] = copy.new.all_of(kept)
    return copy.finish()


def _edges(circuit: Circuit) -> int:
    return sum(len(circuit.graph.args[node]) for node in circuit.graph.below(circuit.roots))


def simplify(circuit: Circuit) -> Circuit:
    circuit = merge_like_gates(circuit)
    size = _edges(circuit)
    for _ in range(_MOST_ROUNDS):
        circuit = merge_like_gates(factor_common_arguments(absorb(circuit)))
        size, before = _edges(circuit), size
        if size > 0.99 * before:
            break
    return group_siblings(circuit)
