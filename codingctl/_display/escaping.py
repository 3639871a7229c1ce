"""Any text as a cell of a table, in Markdown or in LaTeX. What stands in $...$ is mathematics."""

import re
import unicodedata
from collections.abc import Callable

# Pandoc's rule, by which "$5 to $6" is no formula.
_FORMULA = re.compile(r"(?<!\\)\$(?!\s)([^$]+)(?<![\s\\])\$(?!\d)")
_TEXT = {special: rf"\{special}" for special in "%&_#${}"}
_TEXT |= {"^": r"\^{}", "~": r"\~{}", "\\": r"\textbackslash{}", "|": "$|$", "<": "$<$", ">": "$>$"}
_TEXT |= {"–": "--", "—": "---", "‘": "`", "’": "'", "“": "``", "”": "''", "…": r"\dots{}"}
_TEXT |= {"ß": r"\ss{}", "ø": r"\o{}", "Ø": r"\O{}", "æ": r"\ae{}", "ł": r"\l{}", "Ł": r"\L{}"}
_SYMBOLS = {"±": r"\pm", "∞": r"\infty", "≥": r"\geq", "≤": r"\leq", "≠": r"\neq", "≈": r"\approx"}
_SYMBOLS |= {"×": r"\times", "·": r"\cdot", "−": "-", "°": r"{}^\circ", "√": r"\surd", "‖": r"\|"}
_SYMBOLS |= {"→": r"\to", "∈": r"\in", "∑": r"\sum", "∂": r"\partial", "′": "{}'", "⊤": r"\top"}
# TeX has no command for the Greek letters that look like Latin ones.
_SYMBOLS |= dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True))
_SCRIPTS = {"<super>": "^", "<sub>": "_"}
_ACCENTS = {"\u0300": "`", "\u0301": "'", "\u0302": "^", "\u0303": "~", "\u0304": "="}
_ACCENTS |= {"\u0307": ".", "\u0308": '"', "\u030a": "r", "\u030c": "v", "\u0327": "c"}
_CHARACTER = re.compile(f".[{''.join(_ACCENTS)}]?")


def markdown_cell(text: str) -> str:
    """Keep a bar or a line break from ending the cell."""
    return _rewritten(
        text,
        words=lambda words: re.sub(r"\\?\|", r"\\|", words),
        formula=lambda tex: tex.replace(r"\|", r"\Vert ").replace("|", r"\vert "),
    )


def latex_cell(text: str) -> str:
    """Return ASCII that LaTeX compiles with no package, unless a formula is itself malformed."""
    cell = _rewritten(
        text,
        words=lambda words: _CHARACTER.sub(lambda found: _in_text(found[0]), words),
        formula=lambda tex: re.sub(r"(?<!\\)[%&#]|[^ -~]", lambda c: _in_formula(c[0]), tex),
    )
    # The \\ that ends the row before would take either of these as its own option.
    return "{}" + cell if cell.lstrip().startswith(("[", "*")) else cell


def _rewritten(text: str, words: Callable[[str], str], formula: Callable[[str], str]) -> str:
    pieces = _FORMULA.split(re.sub(r"\s", " ", text))
    return "".join(f"${formula(p)}$" if i % 2 else words(p) for i, p in enumerate(pieces))


def _in_text(character: str) -> str:
    if character in _TEXT or (character.isascii() and character.isprintable()):
        return _TEXT.get(character, character)
    if symbol := _symbol(character):
        return f"${symbol}$"
    parts = unicodedata.normalize("NFD", character)
    if len(parts) > 1 and parts[-1] in _ACCENTS:
        return rf"\{_ACCENTS[parts[-1]]}{{{_in_text(parts[:-1])}}}"
    return "".join(f"(U+{ord(each):04X})" for each in character)


def _in_formula(character: str) -> str:
    symbol = _symbol(character)
    return f"{symbol} " if symbol else rf"\mbox{{{_in_text(character)}}}"


def _symbol(character: str) -> str | None:
    """Return the TeX of a sign, a Greek letter, a superscript or a subscript."""
    if character in _SYMBOLS or len(character) > 1:
        return _SYMBOLS.get(character)
    base = unicodedata.normalize("NFKC", character)[0]
    if script := _SCRIPTS.get(unicodedata.decomposition(character).split(" ")[0]):
        return "{}" + script + rf"{{\mathrm{{{base if base.isascii() else _in_formula(base)}}}}}"
    if re.fullmatch("[α-ωΑ-ΡΣ-Ω]", base):
        name = unicodedata.name(base).split()[-1].lower().replace("lamda", "lambda")
        return _SYMBOLS.get(base, "\\" + (name if base.islower() else name.title()))
    return None


def as_label(text: str) -> str:
    """Keep what neither Markdown, matplotlib nor a spreadsheet would take for an instruction."""
    kept = re.sub(r"[^\w /%°·^.,()'+-]|\b_|_\b", " ", text.translate(str.maketrans("*[]", "·()")))
    return " ".join(kept.split()).lstrip("+- ")[:40]
