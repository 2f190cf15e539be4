"""`lfpstudy merge`: several datasets into one."""

from typing import Annotated

import typer

from lfpstudy.cli.terminal import busy, show


def merge(
    folders: Annotated[
        list[str], typer.Argument(metavar="DIR DIR...", help="Folders, or s3://bucket/prefix.")
    ],
    out: Annotated[str, typer.Option(metavar="NEW", help="A new folder, or s3://bucket/prefix.")],
) -> None:
    """Join datasets that have one seed and start into a new one."""
    with busy("Merging"):
        from lfpstudy.dataset import merging

        standing = merging.merge(folders, out)
    if standing.complete:
        show(f"The merged study is complete in {out}")
    else:
        show(
            f"The merged study in {out} is partial: it has {standing.done:,} of the "
            f"{standing.total:,} trajectories of the union, at its full horizon. All others are "
            "kept too. `lfpstudy run` fills it, given a study file with all their games, values "
            "of η, rules and neighborhoods. `lfpstudy status` shows the rest."
        )
