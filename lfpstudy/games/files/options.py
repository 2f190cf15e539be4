"""The options that settle how a payoff file is read."""

from collections.abc import Container
from dataclasses import asdict, dataclass

from lfpstudy.errors import InputError

NAMED_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " "}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """The options of `read_payoff`, which describes them. None means: detect it."""

    header: bool | None = None
    row_labels: bool | None = None
    skip_rows: int | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, value in self._given().items():
            is_valid, expected = _RULES[name]
            if not is_valid(value):
                raise InputError(f"{name} must be {expected}, not {value!r}")

    def allow_only(self, names: Container[str], source: str) -> None:
        """Refuse an option that would have no effect on this kind of file."""
        for name in self._given():
            if name not in names:
                raise InputError(f"{source}: the option {name} does not apply to this kind of file")

    def _given(self) -> dict[str, object]:
        return {name: value for name, value in asdict(self).items() if value is not None}


def setting(name: str, value: bool | int | str) -> str:
    """Spell an option for a message, as a keyword or study key and as a command-line flag."""
    flag = name.replace("_", "-")
    if isinstance(value, bool):
        return f"{name} = {str(value).lower()} (--{'' if value else 'no-'}{flag})"
    return f"{name} = {value!r} (--{flag} {value!r})"


def _is_separator(value: object) -> bool:
    return isinstance(value, str) and (
        value in NAMED_SEPARATORS
        or (len(value) == 1 and not value.isalnum() and value not in '+-."\n\r\0')
    )


def _is_encoding(value: object) -> bool:
    try:
        return isinstance(value, str) and bool("0".encode(value))
    except (LookupError, ValueError):
        return False


_RULES = {
    "header": (lambda value: isinstance(value, bool), "true or false"),
    "row_labels": (lambda value: isinstance(value, bool), "true or false"),
    "skip_rows": (lambda value: type(value) is int and value >= 0, "a whole number from 0"),
    "separator": (_is_separator, "'tab', 'space' or one character that is no part of a number"),
    "decimal": (lambda value: value in (".", ","), "'.' or ','"),
    "sheet": (lambda value: isinstance(value, str), "the name of a sheet"),
    "encoding": (_is_encoding, "a text encoding, such as 'utf-8' or 'cp1251'"),
}
