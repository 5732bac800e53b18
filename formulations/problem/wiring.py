"""Checks that each coil and port has one drive, and that the circuit can have just one solution."""

from collections.abc import Iterable, Sequence

from formulations.problem.circuit import GROUND, CircuitElement
from formulations.problem.messages import Mistake, listed, shown, suggestion
from formulations.problem.sources import Coil, Driven, Port

MOST_NAMED = 12


def check_wiring(
    circuit: Sequence[CircuitElement], coils: Sequence[Coil], ports: Sequence[Port], at_zero_hertz: bool
) -> None:
    """Raise a Mistake for the first fault."""
    _check_drives(circuit, "coil", coils)
    _check_drives(circuit, "port", ports)
    shorts = [element for element in circuit if element.kind == "voltage" or element.resistor == 0]
    _refuse_loop(shorts, "a loop of voltage sources and shorts")
    _refuse_floating(circuit, {"current"}, "a current source is no path")
    if not at_zero_hertz:
        return
    for index, coil in enumerate(coils):
        if coil.is_ideal and coil.drive == "voltage":
            cause = f"at 0 Hz a voltage would drive an endless current through {shown(coil.name)}"
            raise Mistake(f'{cause}. Give it a "resistance" or a "wire".', "coils", index)
    ideal = {coil.name for coil in coils if coil.is_ideal}
    shorts += [element for element in circuit if element.kind == "inductor" or element.coil in ideal]
    _refuse_loop(shorts, "a loop with no impedance at 0 Hz")
    _refuse_floating(circuit, {"current", "capacitor"}, "at 0 Hz a capacitor is no path")


def named(names: Iterable[str]) -> str:
    """For a message."""
    shown_names = list(map(shown, names))
    return listed(shown_names[:MOST_NAMED] + ["others"] * (len(shown_names) > MOST_NAMED), "and")


def _check_drives(circuit: Sequence[CircuitElement], kind: str, parts: Sequence[Driven]) -> None:
    known, users = [part.name for part in parts], dict[str, str]()
    for index, element in enumerate(circuit):
        name = getattr(element, kind)
        if name is not None and name not in known:
            advice = suggestion(name, known) if known else f"Add it under [[{kind}s]]."
            raise Mistake(f"there is no {kind} {shown(name)}. {advice}", "circuit", index, kind)
        if name is not None and users.setdefault(name, element.name) != element.name:
            cause = f"{shown(name)} is already the element {shown(users[name])}. Keep one of them."
            raise Mistake(cause, "circuit", index, kind)
    for index, part in enumerate(parts):
        if part.name not in users and part.drive == "circuit":
            cause = 'needs "current" or "voltage". Add one of them, or join it to a [[circuit]].'
            raise Mistake(cause, f"{kind}s", index)
        if part.name in users and (part.drive != "circuit" or part.phase or part.waveform):
            cause = f"the {kind} {shown(part.name)} is the circuit's element {shown(users[part.name])}"
            key = part.drive if part.drive != "circuit" else "phase" if part.phase else "waveform"
            raise Mistake(f"{cause}, so it has no drive of its own. Remove this.", f"{kind}s", index, key)


def _routes(elements: Sequence[CircuitElement], start: str) -> dict[str, tuple[str, ...]]:
    """Each node that the elements lead to from the start, with the names of those on the way."""
    links: dict[str, list[tuple[str, str]]] = {}
    for element in elements:
        for node, other in (element.nodes, element.nodes[::-1]):
            links.setdefault(node, []).append((other, element.name))
    routes: dict[str, tuple[str, ...]] = {start: ()}
    waiting = [start]
    while waiting:
        node = waiting.pop()
        for other, name in links.get(node, ()):
            if other not in routes:
                routes[other] = (*routes[node], name)
                waiting.append(other)
    return routes


def _refuse_loop(shorts: Sequence[CircuitElement], what: str) -> None:
    for index, element in enumerate(shorts):
        way_back = _routes(shorts[:index], element.nodes[0]).get(element.nodes[1])
        if way_back is not None:
            cause = (
                f"the current in {named([*way_back, element.name])} is not determined, since that is {what}"
            )
            raise Mistake(f"{cause}. Put a resistance in it.", "circuit")


def _refuse_floating(circuit: Sequence[CircuitElement], open_kinds: set[str], note: str) -> None:
    paths = [element for element in circuit if element.kind not in open_kinds]
    grounded = _routes(paths, GROUND)
    for node in (node for element in circuit for node in element.nodes if node not in grounded):
        island = _routes(paths, node).keys()
        at_it = [element for element in circuit if island & element.nodes]
        aside = f", and {note}" if any(element.kind in open_kinds for element in at_it) else ""
        raise Mistake(
            f"the node {shown(node)} of {named(element.name for element in at_it)} has no path to ground{aside}. "
            f'Name one node of that part "{GROUND}", or join it to "{GROUND}" by a resistor.',
            "circuit",
        )
