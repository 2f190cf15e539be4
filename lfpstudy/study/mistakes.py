"""Check one table of a study file, and say what is wrong in the file's own terms."""

import difflib
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "int_type": "must be a whole number",
    "float_type": "must be a number",
    "string_type": "must be text in quotes",
    "dict_type": "must be a table",
    "finite_number": "must be finite",
    "too_short": "must not be empty",
    "greater_than": "must be above {gt:,.15g}",
    "greater_than_equal": "must be at least {ge:,.15g}",
    "less_than": "must be below {lt:,.15g}",
    "less_than_equal": "must be at most {le:,.15g}",
}


class Mistakes(list[str]):
    """Collects every mistake, so that one attempt shows them all."""

    def __init__(self, top_level_keys: Iterable[str]) -> None:
        super().__init__()
        self._top_level_keys = set(top_level_keys)

    def check(
        self, model: type[Model], table: Mapping[str, Any], where: str, also: Iterable[str] = ()
    ) -> Model | None:
        """The table as a model, or None. The keys in `also` are allowed, and left out."""
        known = [*model.model_fields, *also]
        meant = set()
        for key in (key for key in table if key not in known):
            if key in self._top_level_keys:
                self.append(f"{where}{key} belongs at the top of the file, above every [table]")
            else:
                self.append(f"{where}unknown key {key!r}; {suggestion(key, known)}")
                meant.add(nearest(key, known))
        try:
            return model(**{key: table[key] for key in model.model_fields if key in table})
        except ValidationError as error:
            self.extend(
                where + _describe(detail)
                for detail in error.errors()
                if not (detail["type"] == "missing" and detail["loc"][0] in meant)
            )
            return None


def nearest(word: str, choices: Iterable[str]) -> str | None:
    return next(iter(difflib.get_close_matches(word, list(choices), 1)), None)


def suggestion(word: str, choices: Iterable[str]) -> str:
    choices = list(choices)
    if match := nearest(word, choices):
        return f"did you mean {match!r}?"
    return "the choices are " + ", ".join(choices)


def _describe(detail: ErrorDetails) -> str:
    key, kind = "".join(map(str, detail["loc"][:1])), detail["type"]
    if kind == "missing":
        return f"{key} is missing"
    if kind == "value_error":
        return f"{key} {detail['ctx']['error']}".lstrip()
    expected = _EXPECTED[kind].format(**detail.get("ctx", {})) if kind in _EXPECTED else "is wrong"
    return f"{key} {expected}" + ("" if kind == "too_short" else f", not {detail['input']!r:.80}")
