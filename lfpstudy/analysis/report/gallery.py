"""The figures of a report, with their captions."""

from contextlib import suppress

from matplotlib.figure import Figure

from lfpstudy.analysis import figures
from lfpstudy.analysis.figures.canvas import encoded
from lfpstudy.analysis.figures.style import NothingToDrawError
from lfpstudy.analysis.tables import Tables

# The first three go with the three answers.
CAPTIONS = {
    "gap": (
        "The mean gap",
        "Solid curves are measured, and dashed ones predicted. A panel holds games drawn "
        "alike, and gives their rows × columns.",
    ),
    "slope": ("The slope of those curves", "Inside the grey strip it counts as that rate."),
    "against_eta": (
        "When play stays near the equilibrium",
        "The title names what counts as near. A prediction is not trusted where T is too short for "
        "the theory behind it.",
    ),
    "hitting_times": (
        "T(δ) of every game",
        "Coloured marks come from trajectories. Black and grey ones are predictions.",
    ),
    "prediction": ("Measured against predicted", "A point for each cell and neighborhood."),
    "stay": (
        "Staying and entering",
        "A trajectory may enter and leave again, so it stays later than it first enters. Where the "
        "band's lower edge stops rising, the run is too short and the solid curve may be too high.",
    ),
    "constant": (
        "The constant",
        "The prediction sets in once every action has been played often, which is late at small η.",
    ),
    "theorem": ("The paper's bound", "For the trajectories that stay from T(δ) on."),
    "step_rules": ("Step rules", "Below 1, a rule does better than the first."),
    "scaling": ("Exponents", "An exponent of 2 means that doubling makes it four times as large."),
    "dependence": (
        "Dependence on the game",
        "A point for each cell. κ is the largest payoff over η, squared. A median or quartile that "
        "is only a lower bound is not drawn.",
    ),
    "radius": ("Dependence on the radius", "A point for each cell and neighborhood."),
}
SMALLER = "headline pictures"
_HEADLINE_PANELS = 2


def figure_files(name: str, figure: Figure) -> dict[str, bytes]:
    quick = {"compress_level": 3}
    return {
        f"{name}.png": encoded(figure, "png", pil_kwargs=quick),
        f"{name}.pdf": encoded(figure, "pdf"),
    }


def drawn(tables: Tables, name: str) -> dict[str, bytes]:
    """A figure's files; none if it has nothing to show."""
    if name == SMALLER:
        return _headline_pictures(tables)
    with suppress(NothingToDrawError):
        return figure_files(name, getattr(figures, name)(tables))
    return {}


def _headline_pictures(tables: Tables) -> dict[str, bytes]:
    """Smaller versions of the first three, if those show more than a sentence speaks of."""
    groups, rules = (tables.rates[name].nunique() for name in ("group", "step"))
    if groups <= _HEADLINE_PANELS and rules == 1:
        return {}
    first = tables.select(step=tables.step.label)
    few, pictures = first.select(group=first.rates["group"].unique()[:_HEADLINE_PANELS]), {}
    parts = {"gap": few, "slope": few} | ({"against_eta": first} if rules > 1 else {})
    for name, part in parts.items():
        with suppress(NothingToDrawError):
            pictures[name] = encoded(getattr(figures, name)(part), "png")
    return pictures
