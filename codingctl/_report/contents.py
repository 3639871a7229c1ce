"""A report's data, and the files made from it that are not the page."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from codingctl._base.runtime.lazy import pd
from codingctl._model.problem import Problem
from codingctl._report.export import inputs_file
from codingctl._report.export.code_file import as_json, file_name
from codingctl._report.measure.choice import contenders
from codingctl._report.measure.findings import Findings
from codingctl._report.tables import all_tables


@dataclass(frozen=True)
class Contents:
    problem: Problem
    settings: dict[str, Any]
    defaults: frozenset[str]
    found: Findings
    choice: str | None
    version: str
    software: str  # the versions of Python and the numerical libraries
    # These two hold the reader's own text.
    name: str | None
    warnings: tuple[str, ...]

    def tables(self) -> dict[str, pd.DataFrame]:
        return all_tables(self.problem, self.found)

    def parameter_file(self) -> str:
        return inputs_file.parameter_file(self.problem, self.settings, self.defaults, self.version)

    def code_files(self) -> dict[str, bytes]:
        """Return the JSON of the chosen code, and of each other that the answer offers."""
        files = {}
        for name in contenders(self.found.trials, self.settings["percent"]):
            code = self.found.trials[name].code
            kind = None if name == self.choice else code.profile.kind
            files[file_name(kind)] = as_json(code, self.version)
        return dict(sorted(files.items()))
