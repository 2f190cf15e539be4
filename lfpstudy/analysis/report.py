"""Write a study's report: the page, with its figures and tables beside it."""

from collections.abc import Iterator
from dataclasses import dataclass, field

from lfpstudy.analysis import figures, page
from lfpstudy.analysis.csv import to_csv
from lfpstudy.analysis.figures import style
from lfpstudy.analysis.findings import findings
from lfpstudy.analysis.pipeline import MARGIN, Window, analyse_stored, reader_of
from lfpstudy.analysis.tables import STORED, Tables
from lfpstudy.errors import InputError
from lfpstudy.study.folder import Folder, Location, open_folder
from lfpstudy.study.results import Reader, Results
from lfpstudy.units import counted

_PAGE = "index.html"
# Scripts count on these two files, even when they have no rows.
_HEADERS = {
    "slopes": b"game,eta,t_from,t_to,slope,low,high\n",
    "hitting_times": b"game,eta,neighborhood,radius_x,radius_y,delta,estimate,low,high,status\n",
}


@dataclass(frozen=True)
class Report:
    page: str  # where index.html is
    findings: list[str]
    tables: Tables = field(repr=False)


def report(
    results: Results | Location,
    *,
    out: Location | None = None,
    window: Window | None = None,
    margin: float = MARGIN,
) -> Report:
    """Analyse a stored study, and write its report to `out`, by default the study's report/.

    The other arguments are those of `lfpstudy.analysis.analyse`.
    """
    reader = reader_of(results)
    folder, prefix = _destination(reader.dataset.folder, out)
    tables = analyse_stored(reader, window, margin)
    warnings, sentences = list(_warnings(reader)), findings(tables)

    pictures = {}
    for name, data in (*_table_files(tables), *_figure_files(tables)):
        if data is None:  # an earlier report may have had it
            folder.delete(prefix + name)
            continue
        folder.write(prefix + name, data)
        if name.endswith(".png"):
            pictures[name.removesuffix(".png")] = data
    html = page.render(tables, reader.manifest, warnings, sentences, pictures)
    folder.write(prefix + _PAGE, html.encode())
    return Report(f"{folder}/{prefix}{_PAGE}", warnings + sentences, tables)


def _table_files(tables: Tables) -> Iterator[tuple[str, bytes | None]]:
    frames = tables.frames()
    for name in (*STORED, "spread"):
        yield f"{name}.csv", to_csv(frames[name]) if name in frames else _HEADERS.get(name)


def _figure_files(tables: Tables) -> Iterator[tuple[str, bytes | None]]:
    for name in figures.__all__:
        try:
            yield from style.files(name, getattr(figures, name)(tables)).items()
        except style.NothingToDrawError:
            yield from ((f"{name}.png", None), (f"{name}.pdf", None))


def _destination(dataset: Folder, out: Location | None) -> tuple[Folder, str]:
    if out is None:
        return dataset, "report/"
    folder = open_folder(out)
    if any(name.endswith(".parquet") for name in folder.names()):
        raise InputError(f"{folder} holds Parquet files, among which a report would break reading")
    return folder, ""


def _warnings(reader: Reader) -> Iterator[str]:
    study, inventory = reader.manifest, reader.inventory
    done, total = inventory.done(study), study.wanted_total
    if done < total:
        yield (
            f"This study is partial: {done:,} of its {total:,} trajectories are stored, and the "
            "results below rest on those alone."
        )
    if failed := inventory.uncertified(study):
        yield (
            f"{counted(len(failed), 'equilibrium', 'equilibria')} could not be certified, and "
            f"nothing was run there. The first is that of {failed[0]}."
        )
