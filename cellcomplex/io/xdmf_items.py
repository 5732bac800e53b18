"""The XML of an XDMF file, and the arrays that its DataItems hold or point to."""

import os
import re
from math import prod
from pathlib import Path
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from cellcomplex.errors import InputError
from cellcomplex.io import hdf5
from cellcomplex.io.numbers import Numbers, count_in, parse, shown
from cellcomplex.io.text import companion, decode, read_bytes

_INCLUDE = "/XInclude}include"  # the end of a tag; writers differ on how its namespace begins
_CODES = {"float": "f", "int": "i", "uint": "u", "char": "i", "uchar": "u"}
_MAX_REFERENCES = 20  # in a chain


class Document:
    """An XDMF file, in which an element may stand for another."""

    def __init__(self, data: bytes, source: str) -> None:
        self._folder = Path(source).parent
        if b"<!ENTITY" in data:
            raise InputError("the file declares XML entities, which are not read. Write their values out.")
        start = data.index(b"<Xdmf")
        try:
            self.root = ElementTree.fromstring(
                "\n" * data.count(b"\n", 0, start) + decode(data[start:], source)
            )
        except ElementTree.ParseError as error:
            raise InputError(f"the XML is cut short or damaged: {error}.") from None

    def children(self, parent: Element, tag: str) -> list[Element]:
        """The children with a tag, where those that include or refer to others are replaced by these."""
        found = []
        for child in parent:
            if child.tag.endswith(_INCLUDE) and child.get("href"):
                raise InputError(f"the file includes {shown(child.attrib['href'])}. Give that file instead.")
            if child.tag.endswith(_INCLUDE):
                path = child.get("xpointer", "").removeprefix("xpointer(").removesuffix(")")
                found += [target for target in self._at(path) if target.tag == tag]
            elif child.tag == tag:
                found.append(child)
        return [self._referred(child) for child in found]

    def array(self, item: Element) -> np.ndarray:
        """The values of a DataItem, in the shape that it announces."""
        if (kind := item.get("ItemType", "Uniform")).lower() != "uniform":
            raise InputError(f"a DataItem of type {shown(kind)} is not read. Save the mesh as plain arrays.")
        shape = [count_in(word, "Dimensions") for word in item.get("Dimensions", "").split()]
        values = self._values(item)
        if shape and prod(shape) != values.size:
            raise InputError(f"a DataItem announces {prod(shape):,} numbers, but has {values.size:,}.")
        return values.reshape(shape if shape and values.size else -1)

    def _values(self, item: Element) -> np.ndarray:
        text, form = (item.text or "").strip(), item.get("Format", "XML").upper()
        if form == "XML":
            return parse(text.encode(), "DataItem")
        if form == "HDF":
            name, _, key = text.rpartition(":")
            with hdf5.opened(self._beside(name)) as file:
                if key not in file:
                    raise InputError(f"{shown(name)} has no array {shown(key)}. It belongs to another mesh.")
                return hdf5.array(file[key])
        number_type = item.get("NumberType", item.get("DataType", "Float")).lower()
        size = "1" if "char" in number_type else item.get("Precision", "4")
        dtype = _CODES.get(number_type, "") + size
        if form != "BINARY" or not re.fullmatch("[iu][1248]|f[48]", dtype):
            raise InputError(f"a DataItem of format {shown(form)} and type {shown(number_type)} is not read.")
        data = read_bytes(self._beside(text))[count_in(item.get("Seek", "0"), "Seek") :]
        count = prod(count_in(word, "Dimensions") for word in item.get("Dimensions", "").split())
        return Numbers(data, shown(text), ">" if item.get("Endian") == "Big" else "<").take(count, dtype)

    def _beside(self, name: str) -> Path:
        """Some writers name a file as seen from where they ran, so its last part is tried too."""
        name = name.replace("\\", "/")
        path = self._folder / name
        return companion(path if os.path.isfile(path) else self._folder / Path(name).name)

    def _referred(self, element: Element) -> Element:
        for _ in range(_MAX_REFERENCES):
            if not (reference := element.get("Reference")):
                return element
            element = self._at(element.text or "" if reference == "XML" else reference)[0]
        raise InputError(f"a {element.tag} refers to itself.")

    def _at(self, path: str) -> list[Element]:
        """The elements at an XPath. The one form of choice that writers use is that of several tags."""
        path = path.strip()
        stem, _, choice = path.partition("/*[self::")
        endings = [f"/{tag}" for tag in re.findall(r"self::(\w+)", f"self::{choice}")] or [""]
        stem = "." + re.sub("^/?/Xdmf", "", stem)
        try:
            found = [element for ending in endings for element in self.root.findall(stem + ending)]
        except (SyntaxError, KeyError, TypeError):
            found = []
        if not found:
            raise InputError(f"the reference {shown(path)} leads nowhere.")
        return found
