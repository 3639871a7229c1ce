"""A report's data, and the files made from it that are not the page."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from codingctl._base.phrases import count
from codingctl._base.runtime.lazy import pd
from codingctl._codes.design import Design
from codingctl._floor.mismatch import total_bits
from codingctl._model.mission import Mission, read_mission
from codingctl._model.problem import Problem
from codingctl._report.export import inputs_file
from codingctl._report.export.code_file import as_json, file_name
from codingctl._report.labels import Signal, signals
from codingctl._report.measure.choice import contenders
from codingctl._report.measure.findings import Findings
from codingctl._report.measure.link_search import LinkFindings
from codingctl._report.measure.own_codes import OwnCode, runnable
from codingctl._report.tables import all_tables, as_table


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
    conditions: dict[str, Any] = field(default_factory=dict)  # empty unless there is a mission
    labels: dict[str, list[str]] = field(default_factory=dict)
    link: LinkFindings | None = None  # if the reader gave a bit rate in place of `bits`

    @property
    def lacks_payload(self) -> bool:
        """Tell whether the link is too slow, so that there is no rate to report on."""
        return self.link is not None and self.link.payload is None

    @property
    def inputs(self) -> dict[str, Any]:
        """The settings and conditions that the reader gave, or left at their defaults."""
        if not self.link:
            return self.settings | self.conditions
        settings = {name: value for name, value in self.settings.items() if name != "bits"}
        return self.link.link | settings | self.link.conditions

    @property
    def mission(self) -> Mission:
        """The reader's mission, or else the default one."""
        return read_mission(self.problem, self.conditions)

    @property
    def dt(self) -> float | None:
        return self.problem.source.terms.dt

    def rate_text(self, detail: str = "") -> str:
        """Say "5 bits", or for a fraction "16 bits in all". `detail` goes after "bits"."""
        bits = self.settings["bits"]
        if bits % 1:
            return f"{count(total_bits(self.problem, bits), 'bit')}{detail} in all"
        each = " for each output" * bool(detail and self.problem.n_outputs > 1)
        return f"{count(bits, 'bit')}{detail}{each}"

    @property
    def reference_cost(self) -> float:
        """The cost of the unquantized loop, from which every percentage is measured."""
        return self.found.reference_cost or self.problem.lqg_cost

    def signals(self, *kinds: str) -> list[Signal]:
        return [each for kind in kinds for each in signals(self.problem, self.labels, kind)]

    def tables(self) -> dict[str, pd.DataFrame]:
        headings = [signal.heading for signal in self.signals("output", "input")]
        tables = {} if self.lacks_payload else all_tables(self.problem, self.found, headings)
        return tables | ({"payloads": as_table(self.link.rows, "bytes")} if self.link else {})

    def parameter_files(self) -> dict[str, bytes]:
        name = {} if self.name is None else {"name": self.name}
        values, problem = self.inputs | name | self.labels, (self.link or self).problem
        return inputs_file.parameter_files(problem, values, self.defaults, self.version)

    def code_files(self) -> dict[str, bytes]:
        """Return the JSON of the chosen code, and of each other that the answer offers."""
        files = {}
        for name in contenders(self.found.trials, self.settings["percent"]):
            code, is_chosen = self.found.trials[name].code, name == self.choice
            design = runnable(code)
            if isinstance(design, Design) and (is_chosen or not isinstance(code, OwnCode)):
                kind = None if is_chosen else design.profile.kind
                files[file_name(kind)] = as_json(design, self.version, self.link)
        return dict(sorted(files.items()))
