"""The `cellcomplex` command: the pieces, tunnels and cavities of a mesh file."""

import argparse
import difflib
import json
import operator
import os
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import reduce

import numpy as np

from cellcomplex import console, notices
from cellcomplex.complex import CellComplex
from cellcomplex.errors import InputError
from cellcomplex.groups import betti_numbers, cohomology
from cellcomplex.io import read
from cellcomplex.io.lookalikes import FORMATS
from cellcomplex.io.vtu import write_generators

_LISTED = 40  # names or generators that a message shows


@dataclass(frozen=True)
class _Report:
    """What `--json` prints."""

    counts: list[int]
    betti: list[int]
    torsion: list[list[int]]
    generators: list[int]


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The exit status is 0 when done, 2 for bad input and 1 for any other failure."""
    options = _parser().parse_args(arguments)
    return console.run("cellcomplex", lambda: _run(options))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "cellcomplex", description="Find the pieces, tunnels and cavities of a mesh, exactly."
    )
    parser.add_argument("file", metavar="FILE", help=f"a {FORMATS} mesh")
    for flag, meaning in {
        "--region": "keep only these regions, by name or number",
        "--relative-to": 'work relative to these surfaces or regions, or to the "boundary"',
    }.items():
        parser.add_argument(flag, nargs="+", action="extend", default=[], metavar="NAME", help=meaning)
    parser.add_argument("--generators", metavar="OUT.vtu", help="write the generators of H1 for ParaView")
    parser.add_argument("--check", action="store_true", help="compare the Betti numbers with gudhi's")
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    return parser


def _run(options: argparse.Namespace) -> int:
    if options.generators is not None:
        _check_output(options.generators, options.file)
    whole = read(options.file)
    try:
        regions = [_named(name, {"region": whole.regions}) for name in options.region]
        K = reduce(operator.or_, regions) if regions else whole
        parts = [_relative_part(name, whole, K, options.file) for name in options.relative_to]
    except InputError as error:
        raise InputError(f"{options.file}: {error}") from None
    relative_to = reduce(operator.or_, parts) if parts else None
    generators = cohomology(K, 1, relative_to).generators
    report = _Report(
        list(map(int, K.counts)),
        list(map(int, betti_numbers(K, relative_to))),
        # The torsion of H_k is that of H^(k+1). A complex of dimension 3 has none in H_0 or H_3.
        [[], *(list(map(int, cohomology(K, k, relative_to).torsion)) for k in (2, 3)), []],
        np.diff(generators.indptr).tolist(),
    )
    if options.generators is not None:
        write_generators(options.generators, K, generators)
    text = json.dumps(asdict(report)) if options.json else _summary(report, whole, K.dimension, bool(parts))
    console.show(text)
    return 0 if not options.check or _agrees_with_gudhi(K, relative_to, report) else 1


def _check_output(path: str, source: str) -> None:
    """Refuse a bad name before the work, not after it."""
    if not path.lower().endswith(".vtu") or os.path.isdir(path):
        raise InputError(f"{path}: --generators needs the name of a file that ends in .vtu.")
    if not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"{path}: its folder does not exist. Make it first.")
    if os.path.exists(path) and os.path.exists(source) and os.path.samefile(path, source):
        raise InputError(f"{path}: --generators would overwrite the mesh. Choose another name.")


def _named(name: str, parts: Mapping[str, Mapping[str, CellComplex]]) -> CellComplex:
    """The part with this name, or else the one whose name differs only in letter case.

    `parts` has the parts for each noun, and "noun:name" chooses among the nouns.
    """
    known = {f"{noun}:{key}": part for noun, named in parts.items() for key, part in named.items()}
    known |= {key: part for named in reversed(list(parts.values())) for key, part in named.items()}
    alike = [key for key in known if _folded(key) == _folded(name)]
    if name in known or len(alike) == 1:
        return known[name if name in known else alike[0]]
    close = difflib.get_close_matches(name, [key for named in parts.values() for key in named], n=1)
    lists = (
        f"The {noun}s are {_listed(list(named))}." if named else f"The file names no {noun}s."
        for noun, named in parts.items()
    )
    hint = f' Did you mean "{close[0]}"?' if close else ""
    raise InputError(f'there is no {" or ".join(parts)} "{name}".{hint} {" ".join(lists)}')


def _folded(name: str) -> str:
    return unicodedata.normalize("NFKD", name.casefold())


def _relative_part(name: str, whole: CellComplex, K: CellComplex, file: str) -> CellComplex:
    """What a word after --relative-to stands for, within K."""

    def warn(message: str) -> None:
        notices.warn(f"{file}: {message}")

    if name == "boundary" or (name.lower() == "boundary" and name not in {*whole.surfaces, *whole.regions}):
        part = K.boundary_complex()
        surface = whole.surfaces.get(name)
        if surface is not None and not surface.counts == (surface & part).counts == part.counts:
            warn('"boundary" is taken as the whole boundary. For the surface, write "surface:boundary".')
        return part
    part = _named(name, {"surface": whole.surfaces, "region": whole.regions}) & K
    if name in whole.surfaces and name in whole.regions:
        warn(f'"{name}" is taken as a surface. For the region, write "region:{name}".')
    if not part.counts[0]:
        warn(f'"{name}" does not touch the chosen regions, so it changes nothing.')
    return part


def _listed(items: Sequence[object]) -> str:
    shown = [f'"{item}"' if isinstance(item, str) else str(item) for item in items[:_LISTED]]
    return ", ".join(shown) + (f" and {len(items) - _LISTED:,} more" if len(items) > _LISTED else "")


def _summary(report: _Report, whole: CellComplex, dimension: int, is_relative: bool) -> str:
    nouns = ("pieces", "tunnels", "cavities") if dimension == 3 else ("pieces", "loops", "closed shells")
    torsion = [
        f"H{k}: {' + '.join(f'Z/{n}' for n in orders)}" for k, orders in enumerate(report.torsion) if orders
    ]
    rows = {
        "cells": "{:,} vertices, {:,} edges, {:,} faces, {:,} solids".format(*report.counts),
        "regions": _listed(list(whole.regions)),
        "surfaces": _listed(list(whole.surfaces)),
        "Betti numbers": ", ".join(map(str, report.betti)) + (" (relative)" if is_relative else ""),
        **({} if is_relative else dict(zip(nouns, map(str, report.betti), strict=False))),
        "torsion": "; ".join(torsion) or "none",
        "generators of H1": report.generators and f"{_listed(report.generators)} edges",
    }
    return "\n".join(f"{label:<18}{text}" for label, text in rows.items() if text)


def _agrees_with_gudhi(K: CellComplex, relative_to: CellComplex | None, report: _Report) -> bool:
    from cellcomplex.crosscheck import gudhi_betti_numbers

    betti = list(gudhi_betti_numbers(K, relative_to))
    verdict = "agrees" if betti == report.betti else "DISAGREES"
    console.say(f"cellcomplex: check: gudhi {verdict}: {_listed(betti)}")
    return betti == report.betti
