"""XML as loosely as G+Smo reads it.

Its files have comments before the declaration, bare ampersands and misspelt closing tags, all of which
a conforming parser refuses. The tokeniser for HTML takes them, ignores letter case, and knows no way to
define or fetch an entity.
"""

import re
from dataclasses import dataclass, field
from html.parser import HTMLParser

from cellcomplex import InputError
from iga.io.contents import quoted

_MAX_DEPTH = 100


@dataclass
class Element:
    """Tags and the names of attributes are in lower case."""

    tag: str
    attributes: dict[str, str]
    line: int
    children: list["Element"] = field(default_factory=list)
    pieces: list[str] = field(default_factory=list)

    @property
    def text(self) -> str:
        return " ".join(self.pieces)

    def get(self, name: str, default: str = "") -> str:
        return self.attributes.get(name, default).strip()

    def descendants(self, tag: str) -> list["Element"]:
        """In the order of the file."""
        return [
            e for child in self.children for e in ([child] if child.tag == tag else child.descendants(tag))
        ]


class _TreeBuilder(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.open = [Element("", {}, 1)]

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        element = Element(tag, {name: value or "" for name, value in attrs}, self.getpos()[0])
        if len(self.open) > _MAX_DEPTH:
            raise InputError(f"line {element.line}: elements are nested more than {_MAX_DEPTH} deep.")
        self.open[-1].children.append(element)
        self.open.append(element)

    def handle_endtag(self, tag: str) -> None:
        if len(self.open) == 1:
            raise InputError(f"line {self.getpos()[0]}: the tag {quoted(f'</{tag}>')} closes nothing.")
        self.open.pop()

    def handle_data(self, data: str) -> None:
        self.open[-1].pieces.append(data)


def parse(text: str) -> Element:
    """An element without a tag that holds the whole document."""
    if re.search("<!ENTITY", text, re.IGNORECASE):
        raise InputError("the file defines XML entities, which are never expanded. Write their values out.")
    builder = _TreeBuilder()
    try:
        builder.feed(text + "\n")
    except InputError:
        raise
    except (AssertionError, ValueError):
        raise InputError(f"line {builder.getpos()[0]}: this is not XML.") from None
    if len(builder.open) > 1:
        last = builder.open[-1]
        raise InputError(
            f"line {last.line}: {quoted(f'<{last.tag}>')} is never closed. Is the file cut short?"
        )
    return builder.open[0]
