"""Which node of a circuit holds each symbol, and what it receives from the others."""

from collections.abc import Mapping, Sequence
from graphlib import TopologicalSorter
from typing import NamedTuple

from ..system import Symbol

Home = int | None
"""The index of a population, or None for the node of what several populations share."""
Uses = Mapping[str, Sequence[str]]
"""For each symbol that has an equation, the symbols in it."""


class Part(NamedTuple):
    """The symbols that a node defines, and those that it receives, each with its sender."""

    own: list[str]
    received: dict[str, Home]


def _drivers(code: str, symbols: Mapping[str, Symbol], uses: Uses) -> set[Home]:
    """The populations that act on a shared variable, directly or through other shared ones."""
    reached, waiting = {code}, [code]
    while waiting:
        new = set(uses.get(waiting.pop(), ())) - reached
        reached |= new
        waiting += [x for x in new if symbols[x].population is None]
    return {symbols[x].population for x in reached} - {None}


def _homes(symbols: Mapping[str, Symbol], uses: Uses) -> dict[str, Home]:
    """A shared variable goes with the one population that drives it, as a synapse does with its
    presynaptic cells. A parameter, or a formula in those, goes with the one node that uses it."""
    homes: dict[str, Home] = {}
    for code, symbol in symbols.items():
        if symbol.population is not None:
            homes[code] = symbol.population
        elif (drivers := _drivers(code, symbols, uses)) or symbol.kind == "state":
            homes[code] = _only(drivers)
    users: dict[str, list[str]] = {code: [] for code in symbols if code not in homes}
    for user, used in uses.items():
        for code in users.keys() & used:
            users[code].append(user)
    for code in TopologicalSorter(users).static_order():
        if code in users:
            homes[code] = _only({homes[user] for user in users[code]})
    return homes


def _only(homes: set[Home]) -> Home:
    return next(iter(homes)) if len(homes) == 1 else None


def layout(symbols: Mapping[str, Symbol], uses: Uses, populations: int) -> dict[Home, Part]:
    """A part for each population, and a last one if they share anything."""
    if populations == 1:
        return {0: Part(list(symbols), {})}
    homes, parts = _homes(symbols, uses), {}
    # Numbers that nobody sets are repeated wherever they are used.
    repeated = {code for code, x in symbols.items() if x.kind == "constant"}
    for home in (*range(populations), None):
        used = {x for user, codes in uses.items() if homes[user] == home for x in codes}
        own = [x for x in symbols if (x in used if x in repeated else homes[x] == home)]
        if own:
            parts[home] = Part(own, {x: homes[x] for x in symbols if x in used and x not in own})
    return parts
