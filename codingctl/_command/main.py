"""The entry point: pick a subcommand, and turn whatever stops it into one message and a status."""

import argparse
import sys
from collections.abc import Sequence
from typing import NoReturn

from codingctl._base.errors import InputError
from codingctl._base.version import VERSION

BAD_INPUT = 2


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = _Parser(
        prog="codingctl", description="LQG control over a channel of a few bits a sample."
    )
    parser.add_argument("--version", action="version", version=f"codingctl {VERSION}")
    try:
        parser.parse_args(arguments)
    except InputError as error:
        print(f"codingctl: {error}", file=sys.stderr)
        return BAD_INPUT
    parser.print_help()
    return 0
