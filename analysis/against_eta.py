"""T(δ) against η, measured and predicted."""

import argparse

from lfpstudy.analysis import analyse, figures

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", help="a stored study")
parser.add_argument("figure", nargs="?", default="against_eta.pdf", help="the file to write")
arguments = parser.parse_args()

tables = analyse(arguments.folder)  # add .select(game=..., group=..., eta=...) to draw a part
figure = figures.against_eta(tables)
figure.savefig(arguments.figure)
print(f"Saved {arguments.figure}")
