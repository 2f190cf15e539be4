import shutil
import subprocess

import pytest

from lfpstudy.analysis.report.latex import to_latex
from lfpstudy.analysis.report.summaries import Summary

NAMES = ["a_b & 50% {x} #1 ~^", r"\input{secret}$", "[2e5]", "*η<é>|"]
TABLE = Summary("", {"group": NAMES, "η": ["1e-05"] * 4, "T(δ)": ["1.2e7 [−1, ∞)"] * 4}, 4)


def test_names_stay_text_and_numbers_become_powers():
    text = to_latex(TABLE).decode()
    assert r"{a\_b \& 50\% \{x\} \#1 \textasciitilde{}\textasciicircum{}}" in text
    assert r"{\textbackslash{}input\{secret\}\$}" in text
    assert r"{[2e5]} & {1$\times10^{-5}$} & {1.2$\times10^{7}$ [$-$1, $\infty$)} \\" in text


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no TeX")
def test_it_compiles_without_any_package(tmp_path):
    (tmp_path / "table.tex").write_bytes(to_latex(TABLE))
    document = r"\documentclass{article}\begin{document}\input{table}\end{document}"
    (tmp_path / "paper.tex").write_text(document)
    done = subprocess.run(
        ["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path, capture_output=True
    )
    assert done.returncode == 0, done.stdout.decode(errors="replace")
