"""Save a report's files, all together or not at all."""

import contextlib
from functools import partial
from pathlib import Path

from codingctl._codes.design import FORMAT
from codingctl._display.export import figure_files, table_files
from codingctl._display.folders import replace_files
from codingctl._report.contents import Contents
from codingctl._report.export.code_file import code_files
from codingctl._report.export.page import html
from codingctl._report.figures import draw_payloads, draw_rates, draw_run, drawn
from codingctl._report.tables import DIGITS

PAGE = "report.html"


def save(report: Contents, folder: Path) -> Path:
    # An earlier report's code must not be taken for this one's.
    files: dict[str, bytes | None] = dict.fromkeys(code_files())
    files |= report.code_files()
    for name, table in report.tables().items():
        files |= table_files(name, table, str(DIGITS.get(name, 4)))
    if report.link and report.link.payload:
        files |= figure_files("cost_against_payload", drawn(partial(draw_payloads, report.link)))
    if not report.lacks_payload:
        files |= figure_files("cost_against_bits", drawn(partial(draw_rates, report)))
    if report.found.run:
        files |= figure_files("run_through_outage", drawn(partial(draw_run, report)))
    files |= report.parameter_files()
    files[PAGE] = html(report, whole_page=True).encode()
    replace_files(folder, files, may_remove=_is_code)
    return folder / PAGE


def _is_code(path: Path) -> bool:
    with contextlib.suppress(OSError), path.open("rb") as file:
        return f'"format": "{FORMAT}"'.encode() in file.read(100)
    return False
