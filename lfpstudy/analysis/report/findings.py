"""What the tables show, in plain sentences."""

import math
from collections.abc import Iterator

import pandas as pd

from lfpstudy.analysis.estimators import hitting, verdict
from lfpstudy.analysis.estimators.jackknife import LEVEL, TAIL
from lfpstudy.analysis.report.phrases import in_cells, interval, listed, median, span, with_interval
from lfpstudy.analysis.tables import Tables
from lfpstudy.lfp.step_rule import PAPER_STEP
from lfpstudy.study.cell import CELL, POOL
from lfpstudy.theory.curve import TRUSTED
from lfpstudy.units import counted, number, power_of_ten

_MOST_GROUPS, _MOST_NEIGHBORHOODS = 3, 4  # that get a sentence each
_FEW_TRAJECTORIES, _FEW_RARE_PLAYS = 100, 100


def findings(tables: Tables) -> list[str]:
    parts = (_scope, _rate, _slopes, _constant, _hitting_times, _theorem, _caveats)
    return [sentence for part in parts for sentence in part(tables)]


def headline_rates(tables: Tables) -> pd.DataFrame:
    """A row for each group and η: pooled over its games, or that of its only game."""
    alone = tables.rates.drop_duplicates(POOL, keep=False).assign(games=1)
    order = tables.rates[POOL].drop_duplicates()
    return order.merge(pd.concat([rows for rows in (tables.pooled_rates, alone) if len(rows)]))


def _scope(tables: Tables) -> Iterator[str]:
    cells = tables.rates
    definition = " A cell is one game at one η." if len(cells) > 1 else ""
    yield (
        f"The study ran {counted(cells['trajectories'].sum(), 'trajectory', 'trajectories')} of "
        f"{span(cells['horizon'])} steps with step size {tables.step}, on "
        f"{counted(cells['game'].nunique(), 'game')} at {counted(cells['eta'].nunique(), 'value')} "
        f"of η.{definition} Brackets are 95% intervals."
    )


def _rate(tables: Tables) -> Iterator[str]:
    cells, counts = tables.rates, tables.rates["verdict"].value_counts()
    limit, margin, power = number(tables.limit), f"{tables.margin:g}", tables.step.power
    rate = "1/t" if power == 1 else f"t^{limit}"
    late = cells[cells["verdict"] == verdict.NOT_YET]
    narrowly = (late["slope"] - tables.limit).abs() - tables.margin < late["high"] - late["low"]
    may_be_chance = len(late) <= (1 - LEVEL) * len(cells) and narrowly.all()
    wording = {
        verdict.ASYMPTOTIC: f"The local rate is shown to be {rate}{{}}: at the end of the run the "
        f"slope's whole interval is within {margin} of {limit}.",
        verdict.NOT_YET: "The slope is not yet asymptotic{}: at the end of the run its interval is "
        f"more than {margin} from {limit}. Try a longer horizon"
        + (", though so few narrow misses may be chance." if may_be_chance else "."),
        verdict.INCONCLUSIVE: f"Whether the slope has reached {limit} is inconclusive{{}}; that "
        "takes more trajectories or a longer horizon.",
        verdict.NO_PREDICTION: "With c ≤ ½ theory predicts no slope, so there is no verdict.",
        verdict.NEARLY_PURE: "Play is nearly pure{}: each player repeats one action, and only the "
        "start is decaying. That sets the slope there, which says nothing of the local rate.",
        verdict.NO_GAP: "The gap is 0 to within rounding{}, so there is no slope to use.",
    }
    sentences = [
        text.format(in_cells(counts[name], len(cells)))
        for name, text in wording.items()
        if name in counts
    ]
    if len(pooled := tables.pooled_rates) and not math.isnan(tables.limit):
        verdicts = [
            f"“{name}” for {count:,} of {len(pooled):,}" if len(pooled) > 1 else f"“{name}”"
            for name, count in pooled["verdict"].value_counts().items()
        ]
        pairs = " pairs of a family and an η" if len(pooled) > 1 else ""
        sentences.append(f"Pooled over games, the verdict is {listed(verdicts)}{pairs}.")
    yield " ".join(sentences)


def _slopes(tables: Tables) -> Iterator[str]:
    rates = headline_rates(tables).dropna(subset="slope")
    if not len(rates):
        return
    window = f"From t = {number(rates['t_from'].iloc[0])} to {number(rates['t_to'].iloc[0])}"
    window = window if rates["t_to"].nunique() == 1 else "In the last window"
    stays = f"within {tables.margin:g} of its limit from t ="
    if rates["group"].nunique() > _MOST_GROUPS:
        slopes = f"{window} the slopes of the groups of games are {span(rates['slope'], '.3f')}."
        onsets = f" Where asymptotic, the slope stays {stays} {span(rates['onset'])}."
        yield slopes + (onsets if rates["onset"].count() else "")
        return
    for group, rows in rates.groupby("group", sort=False):
        shown = rows if len(rows) <= 3 else rows.iloc[[0, len(rows) // 2, -1]]
        pooled = f", pooled over {span(rows['games'])} games," if rows["games"].max() > 1 else ""
        slopes = _at_each_eta(shown, ["slope", "low", "high"], ".3f")
        sentence = f"{window} the slope of “{group}”{pooled} is {slopes}."
        if len(settled := shown.dropna(subset="onset")):
            onsets = _at_each_eta(settled, ["onset", "onset_low", "onset_high"])
            sentence += f" It stays {stays} {onsets}."
        yield sentence + (" The tables have every η." if len(shown) < len(rows) else "")


def _at_each_eta(rows: pd.DataFrame, columns: list[str], digits: str | None = None) -> str:
    return listed(
        [
            f"{with_interval(value, low, high, digits)} at η = {eta:g}"
            for eta, value, low, high in rows[["eta", *columns]].to_numpy()
        ]
    )


def _constant(tables: Tables) -> Iterator[str]:
    cells = tables.rates.dropna(subset="ratio")
    scaled = "t·E[Δ]" if tables.step.power == 1 else f"t^{tables.step.power:g}·E[Δ]"
    if len(tables.rates) == len(cells) == 1:
        (cell,) = cells.itertuples()
        yield (
            f"At the horizon {scaled} is "
            f"{with_interval(cell.constant, cell.constant_low, cell.constant_high)}, against "
            f"{number(cell.predicted_constant)} predicted by linearising about the equilibrium."
        )
    elif len(cells):
        below, above = (cells["ratio_high"] < 1).sum(), (cells["ratio_low"] > 1).sum()
        by_chance = number(round(TAIL * len(cells), 1))
        tested = (
            f" Its interval lies below the prediction in {counted(below, 'cell')} and above it in "
            f"{above:,}, where chance alone would give about {by_chance} of each."
        )
        yield (
            f"At the horizon {scaled} is {cells['ratio'].median():.3f} times the constant "
            f"predicted by linearising, in the median cell (range {span(cells['ratio'], '.3f')})."
            + (tested if cells["ratio_low"].notna().any() else "")
        )


def _hitting_times(tables: Tables) -> Iterator[str]:
    table = tables.hitting_times
    names = table["neighborhood"].unique()
    for name in names[:_MOST_NEIGHBORHOODS]:
        every = table[table["neighborhood"] == name]
        rows = every[every["delta"] == every["delta"].min()]
        sentences = [_hitting_time(rows, name), *_from_the_start(every), *_shortfalls(rows)]
        resolved = every[every["status"] == hitting.RESOLVED]
        if len(resolved) and resolved["delta"].min() > rows["delta"].iloc[0]:
            sentences.append(_hitting_time(every[every["delta"] == resolved["delta"].min()], ""))
        yield " ".join([*sentences, *_predicted(rows)])
    if more := len(names[_MOST_NEIGHBORHOODS:]):
        yield f"The tables have T(δ) for {counted(more, 'more neighborhood')}."


def _hitting_time(rows: pd.DataFrame, neighborhood: str) -> str:
    first, resolved = rows.iloc[0], rows["estimate"].count()
    subject = f"T({first['delta']:g})" + (f" for {neighborhood}" if neighborhood else "")
    if not resolved:
        least = rows["low"].min()
        bound = f", but is at least {number(least)}" if least else ""
        return f"{subject} is not resolved{bound}."
    if len(rows) == 1:
        return (
            f"{subject} is {number(first['estimate'])} {interval(first['low'], first['high'])}; "
            f"{100 * (1 - first['delta']):g}% have first entered by {number(first['first_entry'])}."
        )
    return (
        f"{subject} is resolved{in_cells(resolved, len(rows))}, where it is "
        f"{span(rows['estimate'])}; its median over all cells is "
        f"{median(rows['estimate'], rows['low'])}."
    )


def _predicted(rows: pd.DataFrame) -> Iterator[str]:
    """Beside the measurement where there is one, and in its place where there is none."""
    trusted, unresolved = rows["trust"] == TRUSTED, rows["estimate"].isna()
    if len(both := rows[trusted].dropna(subset="ratio")):
        first = both.iloc[0]
        ratio = with_interval(first["ratio"], first["ratio_low"], first["ratio_high"], ".2f")
        if len(both) > 1:
            ratio = (
                f"{both['ratio'].median():.2f} in the median (range {span(both['ratio'], '.2f')})"
            )
        where = (
            f"Where the limit law is trusted,{in_cells(len(both), len(rows))},"
            if len(rows) > 1
            else "The limit law is trusted, and"
        )
        yield f"{where} measured over predicted is {ratio}."
    is_bound = rows["trust"].str.startswith("lower bound")
    for chosen, wording in (
        (trusted, "Not measured but predicted{}: {}."),
        (~trusted & ~is_bound, "Not measured, and with a prediction that is not trusted{}: {}."),
        (is_bound, "Not measured, and predicted only as a lower bound{}: {}."),
    ):
        if len(exponents := rows.loc[chosen & unresolved, "predicted_log10"].dropna()):
            ends = dict.fromkeys(map(power_of_ten, (exponents.min(), exponents.max())))
            yield wording.format(in_cells(len(exponents), len(rows)), " to ".join(ends))


def _from_the_start(rows: pd.DataFrame) -> Iterator[str]:
    if len(zeros := rows[rows["estimate"] == 0]):
        delta = zeros["delta"].min()
        where = in_cells((zeros["delta"] == delta).sum(), (rows["delta"] == delta).sum())
        yield (
            f"T({delta:g}) is 0{where} because the neighborhood holds the start, and at least "
            f"{100 * (1 - delta):g}% of the trajectories never leave it."
        )


def _shortfalls(rows: pd.DataFrame) -> Iterator[str]:
    if len(short := rows["needed_horizon"].dropna()):
        advice = "try" if rows["predicted_log10"].notna().all() else "it takes at least"
        needed = number(short.max())
        if len(short) > 2 and short.max() > (half := short.quantile(0.5, "higher")):
            needed = f"{number(half)} for half of them and {needed} for all"
        where = in_cells(len(short), len(rows))
        yield f"The horizon is too short{where}: {advice} {needed}."
    if len(few := rows["needed_trajectories"].dropna()):
        yield (
            f"There are too few trajectories{in_cells(len(few), len(rows))}: an upper limit takes "
            f"{number(few.max())}."
        )
    if count := (rows["status"] == hitting.UNREACHABLE).sum():
        yield f"The neighborhood is too small to reach{in_cells(count, len(rows))}."


def _theorem(tables: Tables) -> Iterator[str]:
    times, rows = tables.hitting_times, tables.theorem
    if not len(times):
        return
    if tables.step != PAPER_STEP:
        yield "The paper's theorem is for the step size 2/(t+2), so it says nothing of this study."
        return
    sentences = []
    if len(rows):
        exceeded = (rows["low"] > rows["bound"]).sum()
        where = f"at {counted(exceeded, 'checkpoint')}" if exceeded else "nowhere"
        sentences.append(
            f"Given A_T(δ), the mean gap is {where} shown to exceed the theorem's bound."
        )
        last = rows.merge(tables.rates[[*CELL, "horizon"]]).query("t == horizon and mean > 0")
        if len(last):
            slack = span(last["bound"] / last["mean"])
            sentences.append(f"At the horizon the bound is {slack} times the mean gap.")
    outside = times.loc[~times["theorem_applies"] & (times["status"] != hitting.UNREACHABLE)]
    if len(outside):
        cells = outside.drop_duplicates([*CELL, "neighborhood"])["neighborhood"]
        cases = [
            f"{name}{in_cells(count, len(tables.rates))}"
            for name, count in cells.value_counts(sort=False).items()
        ]
        sentences.append(
            "The theorem says nothing of a neighborhood that reaches the edge of the simplex: "
            f"{listed(cases)}."
        )
    if sentences:
        yield " ".join(sentences)


def _caveats(tables: Tables) -> Iterator[str]:
    cells = tables.rates
    if count := (cells["trajectories"] == 1).sum():
        yield (
            f"With one trajectory{in_cells(count, len(cells))} a game has no intervals, and its "
            "slope is that of one noisy path, not of the mean gap. Pooled gaps are then too low."
        )
    if count := cells["trajectories"].between(2, _FEW_TRAJECTORIES - 1).sum():
        yield (
            f"With fewer than {_FEW_TRAJECTORIES} trajectories{in_cells(count, len(cells))}, a "
            "game's own bands, and its interval for the earliest window, can cover less than 95%."
        )
    rare_plays = cells["mixing"] * cells["trajectories"] * cells["horizon"]
    nearly_pure = (rare_plays < _FEW_RARE_PLAYS) & (cells["mixing"] < 0.01)
    if count := (nearly_pure & (cells["rows"] * cells["columns"] > 1)).sum():
        yield (
            f"The equilibrium is nearly pure{in_cells(count, len(cells))}. The mean gap then rests "
            "on plays too rare for this study to see, so do not trust its slope or intervals."
        )
