"""The entry point: pick a subcommand, and turn whatever stops it into one message and a status."""

import argparse
import shlex
import signal
import sys
from collections.abc import Sequence
from typing import Any, NoReturn

from codingctl._base.arguments.options import as_folder
from codingctl._base.errors import InfeasibleError, InputError, NumericalError
from codingctl._base.runtime.stopping import stop_signals_handled
from codingctl._base.version import VERSION
from codingctl._command import build_book, flags, report, verify
from codingctl._command.copy_book import copy_book
from codingctl._command.terminal import complain, tell
from codingctl._display.plain import printable

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130
_FLAGS = {"report": flags.FLAG_NAMES, "build-book": flags.BOOK_NAMES}


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # --r could be --runs, --rule or --R

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    try:
        words = list(sys.argv[1:] if arguments is None else arguments)
        if words and (names := _FLAGS.get(words[0])):
            words[1:] = flags.tidied(words[1:], names)
        parsed = _parser().parse_args(words)
        # Being asked to end must undo a half-made change, as Ctrl-C does.
        with stop_signals_handled(signal.default_int_handler):
            parsed.run(parsed)
    except InputError as error:
        return _stop(str(error), BAD_INPUT)
    except (InfeasibleError, NumericalError, OSError) as error:
        return _stop(str(error), FAILED)
    except MemoryError:
        return _stop("There is not enough memory. Lower --runs or --max-period.", FAILED)
    except KeyboardInterrupt:
        return _stop("Interrupted. Earlier files are whole.", INTERRUPTED)
    return 0


def _parser() -> _Parser:
    parser = _Parser(
        prog="codingctl", description="LQG control over a channel of a few bits a sample."
    )
    parser.add_argument("--version", action="version", version=f"codingctl {VERSION}")
    commands = parser.add_subparsers(title="commands", required=True)

    reporting = commands.add_parser(
        "report",
        usage="%(prog)s [file] [--bits X] [--out FOLDER] [other flags]",
        help="recommend a code for a plant, and write a report",
        description="Design every code for a plant, check each by bit-true simulation, and print a "
        "recommendation. Write report.html, the code as JSON, and CSV, LaTeX and PDF exports.",
        epilog="For example plants, run 'codingctl copy-book DIR' and look in DIR/book/plants.",
    )
    flags.add_report_arguments(reporting)
    reporting.set_defaults(run=report.run)

    verifying = commands.add_parser(
        "verify",
        help="check the paper's claims, and compare the verdicts with the book's",
        description="Recompute the verdict on each theorem, table column, figure and conclusion "
        "of the paper, and print it with its evidence. The exit status is 1 if any verdict "
        "differs from the one on the book's opening page.",
    )
    verifying.add_argument("--out", metavar="DIR", help="write claims.csv and claims.json here")
    verifying.set_defaults(run=verify.run)

    building = commands.add_parser(
        "build-book",
        usage="%(prog)s DIR [FILE] [--NAME VALUE ...]",
        help="write the book as a web site, for the paper's plant or your own",
        description="Write the book to DIR/index.html. Each chapter is run with those of the given "
        "parameters that it has, and a chapter that has none keeps its stored outputs. The "
        "chapters about the paper's own example keep that example. This needs the extra "
        "codingctl[book].",
    )
    flags.add_book_arguments(building)
    building.set_defaults(run=build_book.run)

    copying = commands.add_parser(
        "copy-book",
        help="write the book's chapters and example plants to a folder",
        description="Write the book's chapters, its example plants and its settings to a folder. "
        "Nothing is overwritten. Running or building them needs the extra codingctl[book].",
    )
    copying.add_argument("folder", metavar="DIR", help="the folder, which is made if need be")
    copying.set_defaults(run=_copy_book)
    return parser


def _copy_book(arguments: argparse.Namespace) -> None:
    folder = as_folder("DIR", arguments.folder)
    written = copy_book(folder)
    place = printable(shlex.quote(str(folder)))
    plants = printable(str(folder / "book" / "plants"))
    tell(
        f"Wrote {len(written)} files. The example plants are in {plants}\n"
        "With the extra codingctl[book] installed, this builds the book:\n\n"
        f"  jupyter-book build {place}"
    )


def _stop(message: str, status: int) -> int:
    complain(message)
    return status
