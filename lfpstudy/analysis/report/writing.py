"""Write a study's report: the page, with its figures and tables beside it."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

from lfpstudy.analysis import figures
from lfpstudy.analysis.figures import style
from lfpstudy.analysis.pipeline import MARGIN, tabulate
from lfpstudy.analysis.rate_rows import Window
from lfpstudy.analysis.report import page
from lfpstudy.analysis.report.csv import to_csv
from lfpstudy.analysis.report.destination import FIGURES, PAGE, report_outputs
from lfpstudy.analysis.report.findings import findings
from lfpstudy.analysis.report.phrases import listed
from lfpstudy.analysis.schemas import TABLES
from lfpstudy.analysis.tables import Tables
from lfpstudy.dataset.decisions import ANSWERED, OPEN
from lfpstudy.dataset.folder import Location
from lfpstudy.dataset.results import Results, snapshot_of
from lfpstudy.dataset.snapshot import Snapshot
from lfpstudy.units import counted, number

# Scripts count on these two files, even when they have no rows.
_ALWAYS = ("slopes", "hitting_times")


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
    latest: bool = False,
) -> Report:
    """Analyse a stored study, and write its report to `out`, by default the study's report/.

    The other arguments are those of `lfpstudy.analysis.analyse`.
    """
    stored = snapshot_of(results)
    outputs = report_outputs(stored.folder, out)
    tables = tabulate(stored, window, margin, latest)
    warnings, sentences = list(_warnings(stored, latest)), findings(tables)

    frames = {name: getattr(tables, name) for name in _ALWAYS} | tables.frames()
    files = {f"{name}.csv": to_csv(frame, TABLES[name].schema) for name, frame in frames.items()}
    for name in FIGURES:
        with suppress(style.NothingToDrawError):
            files |= style.files(name, getattr(figures, name)(tables))
    pictures = {name: files[f"{name}.png"] for name in FIGURES if f"{name}.png" in files}
    files[PAGE] = page.render(tables, stored.manifest, warnings, sentences, pictures).encode()
    outputs.replace(files)
    return Report(outputs.location(PAGE), warnings + sentences, tables)


def _warnings(stored: Snapshot, latest: bool) -> Iterator[str]:
    study, inventory = stored.manifest, stored.inventory
    if not latest and (taken_out := _taken_out(stored)):
        yield (
            f"This report includes {taken_out}, which the latest study no longer asks for. "
            "`lfpstudy report --latest` leaves that out."
        )
    standing = inventory.standing(study)
    if not standing.complete:
        yield (
            f"This study is partial: {standing.done:,} of its {standing.total:,}"
            f"{' or more' * study.request.is_auto} trajectories are stored, and the results below "
            "rest on what is stored alone."
        )
    for cap, count in Counter(standing.outcomes.values()).items():
        if cap not in (OPEN, ANSWERED):
            value = number(getattr(study.request, cap)).replace(",", "_")
            yield (
                f"`{cap} = {value}` stopped {counted(count, 'cell')} short of what was asked. "
                "Raise it, and run the study again."
            )
    if failed := list(inventory.uncertified(study)):
        yield (
            f"{counted(len(failed), 'equilibrium', 'equilibria')} could not be certified, and "
            f"nothing was run there. The first is that of {failed[0]}."
        )


def _taken_out(stored: Snapshot) -> str:
    study, cells = stored.manifest, stored.cells
    wanted = set(study.wanted_games)
    games = dict.fromkeys(f"“{cell.game}”" for cell in cells if cell.game not in wanted)
    etas = dict.fromkeys(f"{cell.eta:g}" for cell in cells if cell.eta not in study.request.eta)

    def some(items: list[str]) -> str:
        return listed(items if len(items) <= 4 else [*items[:3], f"{len(items) - 3:,} more"])

    steps = dict.fromkeys(cell.step for cell in cells if cell.rule not in study.request.steps)
    kinds = {f"the game{'s' * (len(games) > 1)}": games, "η =": etas, "the step rule": steps}
    return ", and ".join(f"{kind} {some([*items])}" for kind, items in kinds.items() if items)
