"""Abaqus and CalculiX decks (.inp). Element sets are regions or surfaces, and so are *SURFACE cards.

Each instance of a part has its own nodes. Its sets are known by their own names and, where several instances
have one, also as "instance.set". Names ignore letter case, and keep their first spelling.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io.abaqus_cards import Card, cards, fields
from cellcomplex.io.abaqus_cells import element_type, sides_of, sites_of
from cellcomplex.io.abaqus_nodes import nodes_of, placed
from cellcomplex.io.draft import Draft, Labels
from cellcomplex.io.numbers import count_in, shown, whole
from cellcomplex.io.reference import DIMENSION, SECOND_ORDER_SIZES
from cellcomplex.io.rows import is_single
from cellcomplex.io.text import decode, with_line_feeds
from cellcomplex.mesh import Mesh

MAX_INSTANCE_BYTES = 2**30  # of text in all instances together, since each repeats its part
_GENERATING = ("NGEN", "NFILL", "NCOPY", "NMAP", "ELGEN", "ELCOPY")


@dataclass
class _Scope:
    """An instance, or all that stands outside parts. Its elements are known by their places in the draft."""

    labels: np.ndarray
    cells: np.ndarray
    sets: dict[str, np.ndarray] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.index = Labels(self.labels, "element")

    def numbered(self, labels: np.ndarray) -> np.ndarray:
        """The places of the elements with these labels. Those that were left out, as springs are, have none."""
        rows = self.index.rows(labels)
        return self.cells[rows[rows >= 0]]


class _Model:
    """The deck as far as it has been read."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.points = [np.zeros((0, 3))]
        self.blocks: list[tuple[str, np.ndarray, np.ndarray]] = []  # kind, nodes, places in the draft
        self.instances: dict[str, _Scope] = {}
        self._spellings: dict[str, str] = {}

    def add(
        self, deck: list[Card], name: str = "", placement: Card | None = None, is_shared: bool = False
    ) -> None:
        """Add an instance, or what stands outside parts. `is_shared` says that there are other instances."""
        scope, members = self._add_elements(deck, placement)
        self.instances[name.upper()] = scope
        prefixes = ["", f"{name}."] if is_shared else [""]
        for card in deck:
            if card.keyword in ("ELEMENT", "ELSET") and card.options.get("ELSET"):
                added = members[id(card)] if card.keyword == "ELEMENT" else self._set(card, scope)
                key = card.options["ELSET"].upper()
                scope.sets[key] = np.concatenate([scope.sets.get(key, added[:0]), added])
                if "INTERNAL" not in card.options:
                    self._group([prefix + card.options["ELSET"] for prefix in prefixes], added)
        for card in deck:
            if card.keyword == "SURFACE" and card.options.get("TYPE", "ELEMENT").upper() == "ELEMENT":
                self._surface(card, scope, [prefix + card.option("NAME") for prefix in prefixes])
        if is_shared:
            self._group([name], scope.cells)

    def _add_elements(self, deck: list[Card], placement: Card | None) -> tuple[_Scope, dict[int, np.ndarray]]:
        """The new scope, and the elements of each *ELEMENT card by the card's `id`."""
        labels, points = nodes_of(deck)
        index, first = Labels(labels, "node"), sum(map(len, self.points))
        self.points.append(placed(points, placement) if placement else points)
        numbers, cells, members = [np.zeros(0, int)], [np.zeros(0, int)], {}
        for card in (card for card in deck if card.keyword == "ELEMENT"):
            members[id(card)] = np.zeros(0, int)
            if elements := _elements(card, self.draft):
                kind, table = elements
                nodes = _rows(table, index)
                places = self.draft.add(kind, first + nodes, table[:, 0], sites_of(kind, points, nodes))
                self.blocks.append((kind, first + nodes, places))
                numbers.append(table[:, 0])
                cells.append(places)
                members[id(card)] = places
        return _Scope(np.concatenate(numbers), np.concatenate(cells)), members

    def _spelled(self, name: str) -> str:
        return self._spellings.setdefault(name.upper(), name)

    def _split(self, cells: np.ndarray) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
        """For each block that has some of the cells: its kind, and their nodes and places."""
        cells = np.unique(cells)
        for kind, nodes, places in self.blocks:
            start, end = np.searchsorted(cells, [places[0], places[-1] + 1])
            if end > start:
                yield kind, nodes[cells[start:end] - places[0]], cells[start:end]

    def _group(self, names: Iterable[str], cells: np.ndarray) -> None:
        for name in names:
            for kind, _, places in self._split(cells):
                self.draft.group(kind, self._spelled(name), places)

    def _set(self, card: Card, scope: _Scope) -> np.ndarray:
        if instance := card.options.get("INSTANCE"):
            if instance.upper() not in self.instances:
                raise InputError(f"{card.place}: there is no instance {shown(instance)}.")
            scope = self.instances[instance.upper()]
        if "GENERATE" in card.options:
            is_member = np.zeros(len(scope.labels), bool)
            for first, last, step in whole(card.table(3), card.place):
                is_in_range = (first <= scope.labels) & (scope.labels <= last)
                is_member |= is_in_range & ((scope.labels - first) % max(step, 1) == 0)
            return scope.cells[is_member]
        if not re.search(r"[^0-9,\s]", card.data):
            return scope.numbered(whole(card.numbers()[0], card.place))
        return self._members(fields(card.data), scope, card)

    def _members(self, words: list[str], scope: _Scope, card: Card) -> np.ndarray:
        """The elements that numbers and names of sets stand for. Either may begin with "instance."."""
        parts, labels = [np.zeros(0, int)], defaultdict(list)
        for word in words:
            owner, key = scope, word.upper()
            instance, _, rest = key.rpartition(".")
            if key not in scope.sets and instance and instance in self.instances:
                owner, key = self.instances[instance], rest
            if key in owner.sets:
                parts.append(owner.sets[key])
            elif key.isdigit():
                labels[id(owner)].append(count_in(key, card.place))
            else:
                self.draft.warn(
                    f"{card.place} names the set {shown(word)}, which is not defined. It is left out."
                )
        parts += [
            owner.numbered(np.array(labels[id(owner)]))
            for owner in self.instances.values()
            if id(owner) in labels
        ]
        return np.concatenate(parts)

    def _surface(self, card: Card, scope: _Scope, names: list[str]) -> None:
        by_side = defaultdict(list)
        for words in filter(None, map(fields, card.data.splitlines())):
            by_side[words[1].upper() if len(words) > 1 else ""].append(words[0])
        for side, words in by_side.items():
            faces, solids = [], defaultdict(list)
            for kind, nodes, places in self._split(self._members(words, scope, card)):
                sides = sides_of(kind)
                if side in sides:
                    faces.append(nodes[:, sides[side]])
                elif DIMENSION[kind] < 3:
                    self._group(names, places)
                elif side in ("", "FREE"):
                    for corners in sides.values():
                        solids[len(corners)].append(nodes[:, corners])
                else:
                    self.draft.warn(f"{card.place}: a {kind} has no side {shown(side)}. It is left out.")
            faces += [part[is_single(part)] for part in map(np.vstack, solids.values())]
            for part in faces:
                for name in names:
                    self.draft.add_side(self._spelled(name), part)


def read(data: bytes, draft: Draft) -> Mesh:
    outside: list[Card] = []
    parts: dict[str, list[Card]] = {}
    instances: list[tuple[Card, list[Card]]] = []
    current = outside
    for card in cards(decode(with_line_feeds(data), draft.source), Path(draft.source)):
        if card.keyword in _GENERATING:
            raise InputError(
                f"*{card.keyword} is not read. Save the deck with all nodes and elements listed."
            )
        if card.keyword == "PART":
            current = parts.setdefault(card.option("NAME").upper(), [])
        elif card.keyword == "INSTANCE":
            if card.option("PART").upper() not in parts:
                raise InputError(f"{card.place}: there is no such part.")
            instances.append((card, current := []))
        elif card.keyword in ("ENDPART", "ENDINSTANCE"):
            current = outside
        else:
            current.append(card)
    is_line_open = not data.rstrip(b" \t").endswith((b"\n", b"\r"))
    if is_line_open and current and "ELEMENT".startswith(current[-1].keyword):  # the keyword too may be cut
        draft.warn("the file ends within a line of *ELEMENT. If it is cut short, the mesh is wrong.")
    decks: list[tuple[str, Card | None, list[Card]]] = [
        (card.option("NAME"), card, parts[card.option("PART").upper()] + own) for card, own in instances
    ]
    if sum(len(card.data) for _, _, deck in decks for card in deck) > MAX_INSTANCE_BYTES:
        raise InputError(
            f"the instances repeat their parts beyond the limit of {MAX_INSTANCE_BYTES / 2**30:g} GiB."
        )
    decks = decks or [(name, None, deck) for name, deck in parts.items()]  # without instances, each part once
    model = _Model(draft)
    for name, placement, deck in decks:
        model.add(deck, name, placement, is_shared=len(decks) > 1)
    model.add(outside)
    return draft.finish(np.vstack(model.points))


def _elements(card: Card, draft: Draft) -> tuple[str, np.ndarray] | None:
    """The kind, and a row with the number and nodes of each element."""
    name = card.option("TYPE").upper().replace(" ", "")
    kind, size = element_type(name) or ("", 0)
    if not kind:
        draft.warn(f"elements of type {shown(name)} are unknown, and left out.")
    if kind in ("", "point") or not card.data.strip(", \t\n"):
        return None
    if kind == "line":  # the middle node stands between the ends, and a node for orientation may follow
        return kind, whole(card.table(1 + size), card.place)[:, [0, 1, size]]
    values, counts = card.numbers()
    # An element may go on over several lines, and Gmsh gives some the name of a type with fewer nodes.
    ends, sizes = np.cumsum(counts), [size, *(n for n in SECOND_ORDER_SIZES[kind] if n > size)]
    if fitting := [n for n in sizes if _ends_with_lines(1 + n, ends)]:
        size = fitting[0]
        table = values.reshape(-1, 1 + size)
    elif counts.min() > size:  # entries beyond the nodes mean nothing
        table = card.table(1 + size)
    else:
        raise InputError(
            f"{card.place}: each element needs its number and {size} nodes. The file is cut short or damaged."
        )
    table = whole(table, card.place)
    # The last 7 nodes of a C3D27 may be left out, as zeros. Then it is read as a C3D20.
    return kind, table[:, :21] if size == 27 and not table[:, 21:].all() else table


def _ends_with_lines(width: int, line_ends: np.ndarray) -> bool:
    """Whether every row of so many numbers ends where a line does."""
    return bool(np.isin(np.arange(width, line_ends[-1] + width, width), line_ends).all())


def _rows(table: np.ndarray, index: Labels) -> np.ndarray:
    rows = index.rows(table[:, 1:])
    if rows.min() < 0:
        element, node = np.argwhere(rows < 0)[0]
        raise InputError(
            f"element {table[element, 0]} uses node {table[element, 1 + node]}, which no *NODE card defines."
        )
    return rows
