"""Which gates of a model are analysed as its tops."""

from openpsa.findings import BadOption, did_you_mean
from openpsa.model.dynamic import is_constraint
from openpsa.model.symbols import Event
from openpsa.model.tops import is_top, uses_as_input
from openpsa.planning.survey import Survey


def top_gates(survey: Survey, names: tuple[str, ...] = ()) -> list[Event]:
    events = survey.symbols.events
    gates = [symbol for symbol in events.by_id.values() if symbol.kind == "gate"]
    if not names:
        inputs = {each.target for each in survey.references if uses_as_input(each.use.owner, each.use.node)}
        required = {events.find(each.top, kind="gate") for each in survey.model.requirements}
        return [gate for gate in gates if is_top(gate.element, is_input=gate in inputs) or gate in required]
    chosen = []
    for name in names:
        symbol = events.find(name, kind="gate")
        if symbol is None or symbol.kind != "gate" or is_constraint(symbol.element):
            hint = did_you_mean(
                name, [gate.id for gate in gates if gate is not symbol], "A private gate needs its path."
            )
            raise BadOption(f"the model has no gate '{name}'. {hint}")
        chosen.append(symbol)
    return list(dict.fromkeys(chosen))
