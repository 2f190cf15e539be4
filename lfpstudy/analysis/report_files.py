"""The files of a report, and where they go."""

import base64
from collections.abc import Iterator, Mapping

from lfpstudy.errors import InputError
from lfpstudy.study.folder import Folder, Location, open_folder
from lfpstudy.study.outputs import Outputs, looks_ours

PAGE = "index.html"
FIGURES = ("constant", "dependence", "gap", "hitting_times", "radius", "slope", "stay", "theorem")
_OF_CELLS = ("rates", "slopes", "sliding_slopes", "mean_gap")
TABLES = (
    *_OF_CELLS,
    "hitting_times",
    "stay",
    "theorem",
    *(f"pooled_{k}" for k in _OF_CELLS),
    "spread",
)
_NAMES = [
    *(f"{name}.csv" for name in TABLES),
    *(f"{name}.{kind}" for name in FIGURES for kind in ("png", "pdf")),
    PAGE,
]


def report_outputs(dataset: Folder, out: Location | None) -> Outputs:
    """Raises InputError if a report there would harm anything."""
    folder, prefix = (dataset, "report/") if out is None else (open_folder(out), "")
    if out is not None and any(name.endswith(".parquet") for name in folder.names()):
        raise InputError(f"{folder} holds Parquet files, among which a report would break reading")
    return Outputs(folder, prefix, _NAMES, _known_from_page)


def _known_from_page(files: Mapping[str, bytes]) -> Iterator[str]:
    """A page of ours embeds its pictures, and links its other files."""
    page = files.get(PAGE, b"")
    if b"<title>Logistic fictitious play: study report</title>" not in page:
        return
    yield PAGE
    for name, data in files.items():
        is_listed = f'href="{name}"'.encode() in page or name in ("slopes.csv", "hitting_times.csv")
        is_shown = not name.endswith(".png") or base64.b64encode(data) in page
        if is_listed and is_shown and looks_ours(name, data):
            yield name
