import math
import shutil
import subprocess

import pandas as pd
import pytest
from markdown_it import MarkdownIt

import codingctl as cc
from codingctl._display import formats
from codingctl._display.escaping import latex_cell
from codingctl._display.export import plain_columns

TABLE = pd.DataFrame(
    {
        "zeta": [(1.0, 20.5), None],
        "cost": [313.0, math.inf],
        "gain, %": [cc.Estimate(2, 0.5), None],
    },
    pd.Index(["I", "a_b"], name="strategy"),
    dtype=object,
)


@pytest.mark.parametrize(
    ("value", "spec", "text"),
    [
        (313.0, "5", "313.00"),
        (12345.6, "5", "12346"),
        (123456.7, "5", "123460"),
        (1.23456e-7, "5", "1.2346e-7"),
        (99.96, "3", "100"),
        (1e5, "short", "1e5"),
        (12345.0, "short", "12345"),
        (2.1, "printed", "2.10"),
        (34.136, "printed", "34.136"),
        (325.0, "printed", "325"),
    ],
)
def test_numbers(value, spec, text):
    assert formats.number(value, spec) == text


def test_latex_escapes_text_and_keeps_mathematics():
    lines = formats.latex(TABLE).splitlines()
    assert lines[2] == r"strategy & $\zeta$ & cost & gain, \% \\"
    assert lines[4] == r"I & 1.0000, 20.500 & 313.00 & 2.00 $\pm$ 0.50 \\"
    assert lines[5] == r"a\_b & -- & $\infty$ & -- \\"


def test_csv_has_one_number_in_each_cell():
    assert plain_columns(TABLE).to_csv().splitlines() == [
        'strategy,zeta_1,zeta_2,cost,"gain, %","gain, %_stderr"',
        "I,1.0,20.5,313.0,2,0.5",
        "a_b,,,inf,,",
    ]


AWKWARD = {
    "x^2": r"x\^{}2",
    "ζ, Δ, λ, µ": r"$\zeta$, $\Delta$, $\lambda$, $\mu$",
    "[0, 1]": "{}[0, 1]",
    "*": "{}*",
    "|x|": "$|$x$|$",
    "$|ζ| ≥ 5%$": r"$|\zeta | \geq  5\mbox{\%}$",
    "$5 to $6": r"\$5 to \$6",
    "{a}\\b\nc": r"\{a\}\textbackslash{}b c",
    "m², x₀": r"m${}^{\mathrm{2}}$, x${}_{\mathrm{0}}$",
    "é, x̂": r"\'{e}, \^{x}",
    "温": "(U+6E29)",
}


@pytest.mark.parametrize("text", AWKWARD)
def test_any_text_makes_one_cell(text):
    assert latex_cell(text) == AWKWARD[text]
    table = formats.markdown(pd.DataFrame({text: [text], "next": [1]}))
    cells = [token.content for token in MarkdownIt("js-default").parse(table) if token.content]
    shown = r"$\vert ζ\vert  ≥ 5%$" if text.startswith("$|") else text.replace("\n", " ")
    assert cells == [shown, "next", shown, "1"]


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="needs pdflatex")
def test_the_latex_of_any_text_compiles(tmp_path):
    letters = [chr(point) for point in [*range(0x500), *range(0x1D00, 0x2300)]]
    texts = [*AWKWARD, *("".join(letters[i : i + 40]) for i in range(0, len(letters), 40))]
    formulas = [f"$x{text}x$" for text in texts[len(AWKWARD) + 4 :]]
    table = formats.latex(pd.DataFrame({"x^2": texts + formulas}))
    assert table.isascii()
    document = rf"\documentclass{{article}}\begin{{document}}{table}\end{{document}}"
    (tmp_path / "table.tex").write_text(document)
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "table.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-1000:]
