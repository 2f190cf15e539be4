"""`lfpstudy solve`: the equilibrium of one game from a file."""

import json
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

if TYPE_CHECKING:
    from lfpstudy.games.equilibrium import Equilibrium
    from lfpstudy.games.files import LabelledGame


def _reading(description: str, *names: str, metavar: str | None = None) -> Any:
    panel = "Reading the file (detected unless given)"
    return typer.Option(
        *names, help=description, metavar=metavar, show_default=False, rich_help_panel=panel
    )


def solve(
    gamefile: Annotated[
        Path,
        typer.Argument(
            metavar="GAMEFILE", help="The row player's payoffs: text, .xlsx, .npy or .nfg."
        ),
    ],
    eta: Annotated[float, typer.Option(help="The regularisation η, above 0.")],
    as_json: Annotated[bool, typer.Option("--json", help="Print JSON, at full precision.")] = False,
    header: Annotated[bool | None, _reading("Whether the first row holds labels.")] = None,
    row_labels: Annotated[bool | None, _reading("Whether the first column holds labels.")] = None,
    skip_rows: Annotated[int | None, _reading("Lines to ignore at the top.", metavar="N")] = None,
    separator: Annotated[str | None, _reading("One character, 'tab' or 'space'.")] = None,
    decimal: Annotated[str | None, _reading("The decimal mark, '.' or ','.")] = None,
    sheet: Annotated[str | None, _reading("The name of a workbook's sheet.")] = None,
    encoding: Annotated[str | None, _reading("A text encoding, such as cp1251.")] = None,
) -> None:
    """Compute the logit equilibrium of the game in a payoff file."""
    from lfpstudy.games.equilibrium import equilibrium

    game = read_game_file(gamefile, locals())
    solution = equilibrium(game.payoff, eta)
    if as_json:
        print(json.dumps(_record(game, eta, solution)))
    else:
        print("\n".join(map(_printable, _summary(gamefile, game, eta, solution))))


def read_game_file(path: Path, arguments: dict[str, Any]) -> "LabelledGame":
    """With those of a command's arguments that say how to read it."""
    from lfpstudy.games.files import ReadOptions, read_game

    return read_game(path, ReadOptions.among(arguments))


def _record(game: "LabelledGame", eta: float, solution: "Equilibrium") -> dict[str, object]:
    rows, columns = game.payoff.shape
    return {
        "rows": rows,
        "columns": columns,
        "eta": eta,
        "maximiser": "rows",
        "row_player": game.row_player,
        "column_player": game.column_player,
        "row_labels": game.row_labels,
        "column_labels": game.column_labels,
        "y": solution.y.tolist(),
        "x": solution.x.tolist(),
        "value": float(solution.value),
        "kappa": float(solution.kappa),
        "gap": float(solution.gap),
        "residual": float(solution.residual),
    }


def _summary(
    path: Path, game: "LabelledGame", eta: float, solution: "Equilibrium"
) -> Iterator[str]:
    rows, columns = game.payoff.shape
    yield f"{path}: {rows} × {columns} payoffs (rows × columns), η = {eta:.10g}"
    for side, player, aim, labels, strategy in (
        ("Row", game.row_player, "maximises, with y", game.row_labels, solution.y),
        ("Column", game.column_player, "minimises, with x", game.column_labels, solution.x),
    ):
        yield ""
        yield f"{side} player{f' ({player})' if player else ''} {aim}:"
        names = [_printable(str(label)) for label in labels or range(len(strategy))]
        width = min(max(map(len, names)), 40)
        for name, probability in zip(names, strategy, strict=True):
            yield f"  {name:<{width}}  {probability:#.6g}"
    yield ""
    yield f"Regularised value  {solution.value:.10g}"
    yield f"κ                  {solution.kappa:.6g}"
    yield f"Certified gap      {solution.gap:.2g}"


def _printable(text: str) -> str:
    """Spell out control characters, so that a label cannot steer the terminal."""
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)
