"""A saved copy of a chapter that had private helpers says what replaces them.

``retired_imports.json`` has each chapter's first cell, in every form that was released.
"""

import json
import subprocess
import sys
from pathlib import Path

# A new process, as a saved notebook would start.
SCRIPT = """
import json, sys
for name, cells in json.load(open(sys.argv[1])).items():
    for cell in cells:
        try:
            exec(cell, {})
            print(name, "ran")
        except ImportError as error:
            print(name, error)
"""


def test_each_stops_at_its_imports_and_names_its_replacement():
    saved = Path(__file__).with_name("retired_imports.json")
    printed = subprocess.check_output([sys.executable, "-c", SCRIPT, saved], text=True)
    lines = [line.split(" ", 1) for line in printed.splitlines()]
    assert len(lines) == sum(map(len, json.loads(saved.read_text()).values()))
    for name, message in lines:
        assert f"book/{name}.ipynb" in message and "codingctl.notebook" in message
