"""``codingctl verify``: check the paper's claims, and compare the verdicts with the book's."""

import argparse
import json
import re

from codingctl._base.arguments.options import as_folder
from codingctl._base.book_files import book_root
from codingctl._base.errors import NumericalError
from codingctl._command.terminal import tell
from codingctl._display.folders import replace_files, require_writable
from codingctl._display.plain import plain, printable
from codingctl.paper import claims

_ROW = re.compile(r"^\| \[(.+?)\]\(.+?\): .+? \| \*\*(.+?)\*\* \|", re.MULTILINE)


def run(arguments: argparse.Namespace) -> None:
    folder = None if arguments.out is None else as_folder("--out", arguments.out)
    if folder:
        require_writable(folder)
    book, table = book_verdicts(), claims()
    table["book_verdict"] = [book.get(claim, "no verdict") for claim in table.index]

    for claim, row in table.iterrows():
        tell(f"{claim}: {row.statement}\n- Verdict: {row.verdict}\n- {row.evidence}\n")
    if folder:
        records = json.dumps(table.reset_index().to_dict("records"), indent=2)
        replace_files(
            folder, {"claims.csv": table.to_csv().encode(), "claims.json": records.encode()}
        )
        tell(f"Wrote claims.csv and claims.json in {printable(str(folder))}")

    differences = [
        f'{claim}: the book has "{book.get(claim, "no verdict")}", and this run gives "{verdict}".'
        for claim in dict.fromkeys([*table.index, *book])
        if (verdict := table["verdict"].get(claim, "no verdict")) != book.get(claim)
    ]
    if differences:
        raise NumericalError("\n".join(["Some verdicts differ from the book's.", *differences]))
    tell(f"All {len(table)} verdicts agree with the book's.")


def book_verdicts() -> dict[str, str]:
    """Read each claim's verdict from the tables on the book's opening page."""
    page = (book_root() / "book" / "index.md").read_text(encoding="utf-8")
    return {plain(claim): verdict for claim, verdict in _ROW.findall(page)}
