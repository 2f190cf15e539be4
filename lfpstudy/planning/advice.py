"""A plan in words."""

import math
from collections import Counter

from lfpstudy import units
from lfpstudy.analysis.estimators import hitting
from lfpstudy.planning.cost import overhead_seconds
from lfpstudy.planning.outlook import Outlook
from lfpstudy.planning.plan import Plan
from lfpstudy.theory.linearised import limiting_slope
from lfpstudy.units import counted, duration, number

_SOURCES = {
    "predicted": "the limit law, where it is trusted",
    "pilot": "the 95% limits from a short run",
    "rough": "a wide range about a prediction that is not trusted",
}


def describe(plan: Plan, cores: int) -> str:
    lines = [*_costs(plan, cores), "", *_counts(plan)]
    for cell in plan.uncertified:
        lines.append(f"The equilibrium of {cell} cannot be certified, so it will not be run.")
    return "\n".join([*lines, "", *(_outlook(plan) or ["There is no T(δ) to resolve."])])


def _costs(plan: Plan, cores: int) -> list[str]:
    study, horizon = plan.study, plan.study.protocol.horizon
    games = sum(entry.count for entry in study.entries)
    total = games * len(study.eta) * study.trajectories
    elapsed = max(plan.core_seconds / cores, plan.longest_seconds)
    start_up, report = overhead_seconds(games * len(study.eta), total)
    return [
        f"Trajectories  {total:,} = {counted(games, 'game')} × "
        f"{counted(len(study.eta), 'value')} of η × {study.trajectories:,}",
        f"Steps         {number(total * horizon)} = {total:,} × {horizon:,}",
        f"Time          about {duration(start_up + elapsed + report)} on {counted(cores, 'core')} "
        "like this machine's:",
        f"              {duration(start_up)} to start, {duration(elapsed)} to compute "
        f"({duration(plan.core_seconds)} on one core), {duration(report)} to report",
        f"Disk          about {units.size(plan.disk_bytes)}, without the report",
    ]


def _counts(plan: Plan) -> list[str]:
    def line(subject: str, purpose: str, needed: int) -> str:
        enough = "enough trajectories" if plan.study.trajectories >= needed else hitting.FEW
        return f"{subject}: {enough}; {purpose} {needed:,}."

    lines = [
        line(f"δ = {delta:g}", "an upper limit on T(δ) takes", hitting.trajectories_for(delta))
        for delta in (plan.study.delta if plan.outlooks else ())
    ]
    if math.isnan(limiting_slope(plan.study.protocol.step)):
        return [*lines, "With c ≤ ½ there is no prediction of the slope or of T(δ)."]
    return [*lines, line("Slope", "each game's own verdict takes about", plan.for_slope)]


def _outlook(plan: Plan) -> list[str]:
    if not plan.outlooks:
        return []
    rows = [("games", "η", "neighborhood", f"T({min(plan.study.delta):g})", "from", "horizon")]
    used = Counter[str]()
    for (pool, name), games in plan.outlooks.items():
        used += (sources := Counter(game.source for game in games))
        advice = _advice(games, plan.study.protocol.horizon)
        rows.append((pool.group, f"{pool.eta:g}", name, _range(games), ", ".join(sources), advice))
    notes = [f"{name}: {meaning}." for name, meaning in _SOURCES.items() if name in used]
    return [*units.aligned(rows), "", *notes, "Ranges are over the first few games of each group."]


def _range(games: list[Outlook]) -> str:
    def rough(exponent: float) -> str:
        if exponent < 0:
            return "0"
        return units.power_of_ten(int(exponent) + math.log10(round(10 ** (exponent % 1), 1)))

    low, high = min(game.log10_low for game in games), max(game.log10_high for game in games)
    if high == math.inf:
        return f"over {rough(low)}"
    return " to ".join(dict.fromkeys([rough(low), rough(high)]))


def _advice(games: list[Outlook], horizon: int) -> str:
    def share(count: int) -> str:
        return "" if count == len(games) else f" for {count} of {len(games)}"

    reachable = [game for game in games if game.horizon < math.inf]
    short, advice = [game for game in reachable if game.horizon > horizon], []
    if short:
        enough = number(hitting.rounded_up(max(game.horizon for game in short)))
        is_sure = any(
            game.source != "rough" or game.log10_low > math.log10(horizon) for game in short
        )
        advice.append(
            f"{'likely' if is_sure else 'may be'} too short{share(len(short))}: try {enough}"
        )
    if len(reachable) < len(games):
        advice.append(f"neighborhood {hitting.UNREACHABLE}{share(len(games) - len(reachable))}")
    return "; ".join(advice) or "long enough"
