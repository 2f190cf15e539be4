"""Spell a study as its dataset does, so that a twin of something stored continues it."""

import logging
from collections.abc import Mapping
from dataclasses import astuple, replace

from lfpstudy.lfp.neighborhood import Neighborhood
from lfpstudy.lfp.step_rule import StepRule
from lfpstudy.study.roster import Game
from lfpstudy.study.spec import GameFile, Protocol, RandomGames, Study
from lfpstudy.study.twins import are_twins, meaning, meanings, twins_among

log = logging.getLogger(__name__)


def as_stored(study: Study, protocol: Protocol, games: Mapping[str, Game]) -> Study:
    firsts = meanings([entry.names[0] for entry in study.entries], games)
    entries = (_entry(entry, games.get(k)) for entry, k in zip(study.entries, firsts, strict=True))
    return replace(study, protocol=_protocol(study.protocol, protocol), entries=tuple(entries))


def warn_of_twins(study: Study) -> None:
    for a, b in twins_among(study.eta):
        log.warning("eta lists %r and %r, which differ only by rounding. Both are run.", a, b)
    for a, b in twins_among(entry.name for entry in study.entries):
        log.warning("the names %a and %a look alike but are spelled apart. Both are run.", a, b)


def _entry(entry: RandomGames | GameFile, first: Game | None) -> RandomGames | GameFile:
    if first is None:
        return entry
    if isinstance(entry, GameFile):
        return replace(entry, name=first.name)
    keys = {
        key: first.origin[key]
        for key, value in entry.parameters
        if are_twins(value, first.origin.get(key))
    }
    parameters = entry.parameters.model_copy(update=keys)
    return replace(entry, name=first.name.removesuffix("-0"), parameters=parameters)


def _protocol(asked: Protocol, stored: Protocol) -> Protocol:
    pairs = zip(astuple(asked.step), astuple(stored.step), strict=True)
    step = StepRule(*(meaning(ours, [theirs]) for ours, theirs in pairs))
    neighborhoods = [
        Neighborhood(kind, size)
        for kind in ("interior", "radius")
        for size in meanings(asked.sizes(kind), stored.sizes(kind))
    ]
    return replace(asked, step=step, neighborhoods=tuple(neighborhoods))
