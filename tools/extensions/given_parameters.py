"""Say on each page whose plant it shows, in a book whose chapters papermill has run.

The notes come from the parameters that papermill records in a notebook. They therefore also appear
if the chapters were run by hand, and a book without such records is left as it is.
"""

import inspect
import json
import re
from pathlib import Path
from typing import Any

import yaml
from sphinx.application import Sphinx

# A reader's copy of this file must work with later releases, so it uses public names only.
from codingctl import Problem
from codingctl.notebook import number

Notebook = dict[str, Any]

MATRICES = ("A", "B", "C", "Q", "R", "Qc", "Rc")
MODEL_NAMES = (*inspect.signature(Problem.from_continuous).parameters, "D")
PLANT = (*MODEL_NAMES, "parameter_file")
EXAMPLES = (
    "A passage that names the paper's plant, the surge tank or an example plant is about that "
    "plant instead."
)


def given_to(notebook: Notebook) -> dict[str, Any]:
    given = dict(notebook["metadata"].get("papermill", {}).get("parameters", {}))
    given.pop("export", None)  # it changes no result
    if given.get("parameter_file"):
        given["parameter_file"] = Path(given["parameter_file"]).name
    return given


def parameters_cell(notebook: Notebook) -> dict[str, Any]:
    return next((cell for cell in notebook["cells"] if "parameters" in tags(cell)), {})


def defaults_of(notebook: Notebook) -> dict[str, str]:
    source = "".join(parameters_cell(notebook).get("source", ""))
    return dict(re.findall(r"^(\w+) = (.*?)(?:  #.*)?$", source, re.MULTILINE))


def has_plant(given: dict[str, Any]) -> bool:
    return not given.keys().isdisjoint(PLANT)


def tags(cell: dict[str, Any]) -> list[str]:
    return cell.get("metadata", {}).get("tags", [])


def code(text: str) -> str:
    return "`{}`".format(re.sub(r"[`|\n]", " ", text))


def assignments(values: dict[str, Any]) -> str:
    """List values in a sentence, leaving the long ones to the opening page."""
    short = {
        name: f"{name} = {number(value, 'short') if isinstance(value, float) else value}"
        for name, value in values.items()
    }
    *most, last = (code(text if len(text) < 40 else name) for name, text in short.items())
    return f"{', '.join(most)} and {last}" if most else last


def whose_plant(notebook: Notebook) -> str:
    """Complete the sentence "This page shows ..."."""
    given, defaults = given_to(notebook), defaults_of(notebook)
    terms = {name: value for name, value in given.items() if name in MODEL_NAMES}
    if "paper-example" in tags(parameters_cell(notebook)):
        return "the paper's own example"
    if "A" not in defaults:
        return "the fixed examples that it names"
    if file := given.get("parameter_file") or notebook["metadata"].get("plant", {}).get("file"):
        return f"this copy's own plant, from {code(file)}"
    if terms.keys() >= {"A", "B", "C"}:
        return "this copy's own plant"
    return f"the paper's plant, changed by {assignments(terms)}" if terms else "the paper's plant"


def chapter_note(notebook: Notebook) -> str:
    given, defaults = given_to(notebook), defaults_of(notebook)
    sentences = [f"**This page shows {whose_plant(notebook)}.**"]
    changed = "A" in defaults and has_plant(given)
    if changed:
        sentences.append(
            "The text calls it *this chapter's plant*, and it replaces the default one."
        )
    if given.keys() >= {"A", "B", "C"} and (left := [k for k in MATRICES if k not in given]):
        kept = assignments({name: defaults[name] for name in left})
        sentences.append(f"It keeps {kept} from the paper's example.")
    if settings := {k: v for k, v in given.items() if k not in PLANT}:
        sentences.append(f"It was given {assignments(settings)}.")
    return " ".join(sentences + [EXAMPLES] * changed)


def with_note(page: str, text: str) -> str:
    """Put a note under a page's title."""
    title, _, rest = page.partition("\n")
    link = "See [all the parameters of this copy](#given-parameters)."
    return f"{title}\n\n:::{{div}} whose-plant\n{text} {link}\n:::\n{rest}"


def annotated_chapter(notebook: Notebook) -> Notebook:
    first = notebook["cells"][0]
    first["source"] = with_note("".join(first["source"]), chapter_note(notebook))
    if not (given := given_to(notebook)):
        return notebook
    defaults = parameters_cell(notebook)["metadata"]
    defaults["tags"].append("hide-input")
    defaults["mystnb"] = {"code_prompt_show": "Show the defaults, which the next cell overrides"}
    title = "The results for the default parameters, which may differ from this copy's"
    if has_plant(given):
        title = "For comparison: the results for the paper's plant, with the default parameters"
    for cell in notebook["cells"]:
        if "default-results" in tags(cell):
            text = "".join(cell["source"])
            cell["source"] = f":::{{admonition}} {title}\n:class: default-results\n{text}\n:::"
        for output in cell.get("outputs", []):
            if picture := output.get("metadata", {}).get("image/png", {}):
                picture["alt"] = re.sub(" With the default .*", "", picture.get("alt", ""))
    return notebook


def listing(chapters: dict[str, Notebook]) -> str:
    """Return the opening page's section that lists the parameters, and the chapters using them."""
    values: dict[str, list[Any]] = {}
    rows = []
    for name, notebook in chapters.items():
        given = given_to(notebook)
        for key, value in given.items():
            if value not in values.setdefault(key, []):
                values[key].append(value)
        settings = ", ".join(code(key) for key in given if key not in MODEL_NAMES) or "none"
        rows.append(f"| [](/{name}.ipynb) | {whose_plant(notebook)} | {settings} |")
    # Chapters that were run by hand may differ, so a name can have several values.
    text = "".join(
        yaml.safe_dump({key: value}, default_flow_style=None if isinstance(value, list) else False)
        for key, each in values.items()
        for value in each
    )
    plants = (notebook["metadata"].get("plant") for notebook in chapters.values())
    return "\n".join(
        [
            "\n(given-parameters)=\n## The parameters of this copy\n",
            "This copy of the book was built with the values below. Every other parameter has its "
            "chapter's default. [Publishing your own copy](reference/publishing.md) says how to "
            "build the book again from such a list.\n",
            f"```yaml\n{text}```\n",
            *{f"{plant['description']}\n" for plant in plants if plant},
            "The download button on a chapter's page gives its notebook with these parameters. The "
            "notebooks that come with the library have the defaults.\n",
            ":::{table} What each chapter of this copy shows.",
            "| Chapter | Shows | Other parameters that it was given |\n|:--|:--|:--|",
            *rows,
            ":::\n",
        ]
    )


def read_chapters(app: Sphinx) -> None:
    contents = app.config.external_site_map.root.child_files()
    paths = {name: app.srcdir / f"{name}.ipynb" for name in contents}
    notebooks = {k: json.loads(path.read_bytes()) for k, path in paths.items() if path.exists()}
    # A reader's copy of the book may have gained notebooks of another form.
    chapters = {name: each for name, each in notebooks.items() if defaults_of(each)}

    def annotate(app: Sphinx, name: str, source: list[str]) -> None:
        if name in chapters:
            source[0] = json.dumps(annotated_chapter(json.loads(source[0])))
        elif name == app.config.root_doc:
            text = (
                "**This copy of the book has its own parameters, but this page shows the paper's "
                "plant throughout.** Each chapter says under its title which plant it shows."
            )
            source[0] = with_note(source[0], text) + listing(chapters)
        elif name not in notebooks and "plant" in source[0]:
            text = "**This page's examples are fixed**, whatever this copy's parameters are."
            source[0] = with_note(source[0], text)

    if any(map(given_to, chapters.values())):
        app.connect("source-read", annotate)


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("builder-inited", read_chapters)
    return {"parallel_read_safe": True}
