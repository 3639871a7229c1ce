"""The little Markdown and TeX that a chapter computes, as text for a terminal."""

import re
import sys
from typing import TextIO

EMPHASIS = r"(?<!\S)\*(\w[\w' &#;]*)\*"  # not a product; an apostrophe may be escaped for HTML
_SYMBOLS = {"beta": "β", "zeta": "ζ", "tau": "τ", "Delta": "Δ", "Gamma": "Γ", "Sigma": "Σ"}
_SYMBOLS |= {"lambda": "λ", "sigma": "σ", "approx": "≈", "times": "×", "le": "≤", "ge": "≥"}


def plain(markdown: str) -> str:
    text = re.sub(r"\$(.+?)\$", lambda found: _formula(found[1]), markdown)
    text = re.sub(r"\[([^\]]+)\]\(\S+?\)", r"\1", text).replace("**", "").replace("`", "")
    return re.sub(EMPHASIS, r"\1", text)


def printable(text: str) -> str:
    """Spell out what a terminal would act on, or no encoding holds, as a file's name may have."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in text)


def in_columns(headings: list[str], rows: list[list[str]], sides: str) -> str:
    """Return a table in columns of fixed width. `sides` has an l or an r for each."""
    lines = [[plain(cell) for cell in row] for row in [headings, *rows]]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    pads = [str.ljust if side == "l" else str.rjust for side in sides]
    padded = (zip(pads, line, widths, strict=True) for line in lines)
    return "\n".join("  ".join(pad(cell, w) for pad, cell, w in each).rstrip() for each in padded)


def write(text: str, end: str = "\n\n", file: TextIO | None = None) -> None:
    """Print a paragraph, even where the terminal's encoding has no Greek."""
    encoding = getattr(file or sys.stdout, "encoding", None) or "utf-8"
    try:
        text.encode(encoding)
    except UnicodeEncodeError:
        spelt = {symbol: name for name, symbol in _SYMBOLS.items()}
        spelt |= {"≈": "~", "×": "x", "≤": "<=", "≥": ">=", "±": "+/-", "∞": "inf", "–": "-"}
        spelt |= {"·": " ", "ᵀ": "'", "†": "+", "“": '"', "”": '"'}
        text = text.translate(str.maketrans(spelt)).encode(encoding, "replace").decode(encoding)
    print(text, end=end, file=file)


def _formula(tex: str) -> str:
    bare = re.sub(r"\\(mathrm|text|operatorname)\b", "", tex)
    named = re.sub(r"\\([A-Za-z]+)", lambda found: _SYMBOLS.get(found[1], found[1]), bare)
    return re.sub(r"[{}\\]", "", named)
