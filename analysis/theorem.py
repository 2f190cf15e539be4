"""The mean gap given A_T(δ), under the paper's bound."""

import argparse

from lfpstudy.analysis import analyse, figures

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("folder", help="a stored study")
parser.add_argument("figure", nargs="?", default="theorem.pdf", help="the file to write")
arguments = parser.parse_args()

tables = analyse(arguments.folder)  # add .select(game=..., group=..., eta=...) to draw a part
figure = figures.theorem(tables)
figure.savefig(arguments.figure)
print(f"Saved {arguments.figure}")
