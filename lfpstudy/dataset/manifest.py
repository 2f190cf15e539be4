"""The manifest, which says what a dataset holds and what it is meant to hold."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass
from typing import Any

from pydantic import TypeAdapter

from lfpstudy.errors import InputError
from lfpstudy.games.families import FAMILIES
from lfpstudy.lfp.process import SAMPLER_VERSION
from lfpstudy.provenance import software
from lfpstudy.study.cell import Cell
from lfpstudy.study.roster import Game
from lfpstudy.study.spec import Protocol, Study

FORMAT_VERSION = 1
_KIND = "lfpstudy dataset"


@dataclass(frozen=True)
class Manifest:
    protocol: Protocol
    games: Mapping[str, Game]  # of every study that ran here
    # What the latest study asks for:
    wanted_games: tuple[str, ...]
    eta: tuple[float, ...]
    trajectories: int
    delta: tuple[float, ...]
    software: tuple[Mapping[str, Any], ...]  # each set of versions that ran here

    @property
    def wanted_cells(self) -> list[Cell]:
        return [Cell(game, eta) for game in self.wanted_games for eta in self.eta]

    @property
    def wanted_total(self) -> int:
        """The trajectories of all the wanted cells."""
        return self.trajectories * len(self.wanted_games) * len(self.eta)

    @property
    def has_unstamped_files(self) -> bool:
        """Whether release 1 has written here."""
        return any(versions["lfpstudy"] == "0.1.0" for versions in self.software)

    def encode(self) -> bytes:
        content = asdict(self)
        content["games"] = list(content["games"].values())
        header = {"kind": _KIND, "format_version": FORMAT_VERSION, "checksum": _checksum(content)}
        return json.dumps(header | content, indent=1, ensure_ascii=False).encode() + b"\n"


def decode(data: bytes, source: str) -> Manifest | None:
    """The manifest, or None if the data is damaged or is something else."""
    try:
        content = json.loads(data)
        kind, version = content.pop("kind"), content.pop("format_version")
        newer = kind == _KIND and version > FORMAT_VERSION
    except (ValueError, KeyError, TypeError, AttributeError):
        return None
    if newer:
        raise InputError(
            f"{source} has format version {version}, which is newer than this lfpstudy can read "
            f"(version {FORMAT_VERSION}): upgrade lfpstudy"
        )
    if content.pop("checksum", None) != _checksum(content):
        return None
    games = {game["name"]: _with_defaults(game) for game in content["games"]}
    return TypeAdapter(Manifest).validate_python(content | {"games": games})


def updated(old: Manifest | None, study: Study, games: Mapping[str, Game], where: str) -> Manifest:
    """The manifest of a folder once `study` runs in it. A conflict raises InputError."""
    if old and (differences := list(_differences(old, study.protocol, games))):
        raise InputError(
            f"{where} holds a study that conflicts with this one:\n  "
            + "\n  ".join(differences[:10])
            + "\nUse another folder, or change the study back."
        )
    versions = {"sampler_version": SAMPLER_VERSION, **software()}
    earlier = old.software if old else ()
    return Manifest(
        study.protocol,
        games={**games, **old.games} if old else games,
        wanted_games=tuple(games),
        eta=study.eta,
        trajectories=study.trajectories,
        delta=study.delta,
        software=earlier if versions in earlier else (*earlier, versions),
    )


def _with_defaults(stored: dict[str, Any]) -> dict[str, Any]:
    """A key that its family has gained since has its default."""
    origin = stored["origin"]
    keys = FAMILIES[origin["family"]].model_fields if origin.get("family") in FAMILIES else {}
    defaults = {k: key.default for k, key in keys.items() if not (k in origin or key.is_required())}
    return stored | {"origin": origin | defaults}


def _checksum(content: Mapping[str, Any]) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()[:32]


def _differences(old: Manifest, protocol: Protocol, games: Mapping[str, Game]) -> Iterator[str]:
    yield from _changed("", _as_written(old.protocol), _as_written(protocol))
    for name, game in games.items():
        before = old.games.get(name, game)
        if "file" in game.origin and "file" in before.origin:
            if game.digest != before.digest:
                yield f"game {name!r}: the payoffs in {game.origin['file']} have changed"
        else:
            yield from _changed(f"game {name!r}: ", before.origin, game.origin)


def _as_written(protocol: Protocol) -> dict[str, object]:
    return asdict(protocol) | {
        "step": f"{{ c = {protocol.step.c!r}, power = {protocol.step.power!r} }}",
        "start": json.dumps(protocol.start),
        "neighborhoods": f"[{', '.join(each.name for each in protocol.neighborhoods)}]",
    }


def _changed(prefix: str, old: Mapping[str, object], new: Mapping[str, object]) -> Iterator[str]:
    for key in {**old, **new}:
        there, here = old.get(key, "not set"), new.get(key, "not set")
        if there != here:
            yield f"{prefix}{key}: {there} in the folder, but {here} in the study"
