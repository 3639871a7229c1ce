"""``codingctl report``: from a plant's file to a folder of results."""

import argparse
from pathlib import Path
from typing import Any

from codingctl._base.arguments.options import is_absent
from codingctl._base.errors import InputError, recorded_warnings, warn
from codingctl._command.flags import DEFAULT_FOLDER, FLAG_NAMES, TERMS, flag
from codingctl._command.terminal import tell, warnings_as_lines
from codingctl._display.folders import require_writable
from codingctl._display.plain import plain, printable
from codingctl._model.files.model_file import ModelFile, read_model_file
from codingctl._model.link import LINK, with_any_period
from codingctl._model.mission import DEFAULTS
from codingctl._model.names import WORKSPACE_SETTINGS, some_of
from codingctl._model.problem import problem_from_file
from codingctl._model.sampling import LOOKS_CONTINUOUS
from codingctl._model.terms import MATRICES
from codingctl._notebook.readers import as_path
from codingctl._report.export import inputs_file
from codingctl._report.export.code_file import code_files
from codingctl._report.report import Report, report
from codingctl._report.settings import CONDITIONS, LABELS, SETTINGS
from codingctl._report.text import model_summary


def run(arguments: argparse.Namespace) -> None:
    flags = {k: v for k, v in vars(arguments).items() if k in FLAG_NAMES and v is not None}
    with warnings_as_lines(LOOKS_CONTINUOUS):  # the report has a caution for that
        with recorded_warnings() as warned:
            file = _read_file(arguments.file, flags)
            file.values.update(with_any_period(file.values | flags))
            problem = problem_from_file(file, {k: flags[k] for k in flags.keys() & TERMS})
            if not is_absent(flags.get("bit_rate")) and "bits" in file.values.keys() - flags.keys():
                del file.values["bits"]
                warn("With --bit-rate the report chooses the bits, so it ignores the file's.")
            if unused := [name for name in file.values if name not in FLAG_NAMES]:
                warn(f"A report does not use the file's {', '.join(unused)}.")
        values = file.values | flags
        folder = _folder(values.get("export"), "export" in flags, file.path)
        # Before the work, so that a reader whose plant was misread need not wait for it.
        cautions = "".join(
            f"{plain(caution)}\n\n" for caution in model_summary.cautions(problem, ())
        )
        if cautions:
            tell(cautions.removesuffix("\n"))
        given: dict[str, Any] = {
            "bits": SETTINGS["bits"].default,
            "name": file.path.name or None,
        } | values
        marked = inputs_file.marked_defaults(file.path) - flags.keys()
        made = report(
            problem,
            **{
                name: given[name]
                for name in given.keys() & {*SETTINGS, *LINK, *CONDITIONS, *LABELS}
            },
            defaults=marked | (SETTINGS.keys() - values.keys()),
            warnings=warned,
        )
    page = made.save(folder)
    tell(f"{made.recommendation.removeprefix(cautions)}\n\n{_understood(made, file)}\n")
    tell(f"The report is {printable(str(page))}")


def _understood(made: Report, file: ModelFile) -> str:
    lines = [plain(model_summary.overview(made.problem))]
    lines.append("Q and R are the noise covariances, and Qc and Rc are the cost weights.")
    if file.workspace:
        lines.append(file.describe_workspace())
    if file.unused:
        lines.append(f"Unused variables: {some_of(file.unused)}.")
    defaults = {name: setting.default for name, setting in SETTINGS.items()} | DEFAULTS
    if left := [f"{flag(name)} {defaults[name]}" for name in defaults if name in made.defaults]:
        lines.append(f"Defaults: {', '.join(left)}.")
    return "\n".join(lines)


def _read_file(path: str | None, flags: dict[str, Any]) -> ModelFile:
    if path is not None:
        return read_model_file(path, flags, WORKSPACE_SETTINGS)
    if missing := [flag(name) for name in MATRICES if is_absent(flags.get(name))]:
        raise InputError(
            "There is no default plant. Give a file, as in 'codingctl report plant.yaml', or the "
            f"missing {', '.join(missing)}."
        )
    return ModelFile(Path(), {})


def _folder(export: Any, chosen: bool, source: Path) -> Path:
    folder = as_path("--out" if chosen else "export", export)
    if folder is None and chosen:
        raise InputError(f"--out must name a folder, but it is {export!r}.")
    folder = folder or Path(DEFAULT_FOLDER)
    require_writable(folder)
    at_risk = code_files() + [inputs_file.FILE_NAME] * (not inputs_file.is_ours(source))
    if source.resolve() in map(folder.resolve().joinpath, at_risk):
        raise InputError(f"The results could replace {str(source)!r}. Rename it, or change --out.")
    return folder
