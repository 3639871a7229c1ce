"""Write the book as one PDF, from the notebooks' stored outputs: ``make pdf``."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PDF = ROOT / "_build" / "codingctl.pdf"
LATEX = ROOT / "_build" / "pdf" / "latex"

# Each with the Debian package that holds it. One file stands for each of TeX's collections.
PROGRAMS = {"latexmk": "latexmk", "xelatex": "texlive-xetex", "rsvg-convert": "librsvg2-bin"}
TEX_FILES = {
    "fontspec.sty": "texlive-latex-recommended",
    "titlesec.sty": "texlive-latex-extra",
    "pzdr.tfm": "texlive-fonts-recommended",
    "FreeSerif.otf": "fonts-freefont-otf",
    "texgyretermes-math.otf": "fonts-texgyre-math",
}


def tex_finds(name: str) -> bool:
    finder = shutil.which("kpsewhich")
    return bool(finder and subprocess.run([finder, name], capture_output=True).stdout)


def check() -> None:
    missing = {name: package for name, package in PROGRAMS.items() if not shutil.which(name)}
    missing.update({name: package for name, package in TEX_FILES.items() if not tex_finds(name)})
    if missing:
        sys.exit(
            f"The PDF needs these, which are missing: {', '.join(missing)}.\n"
            f"On Debian or Ubuntu:\n  sudo apt-get install {' '.join(missing.values())}\n"
            "On macOS:\n  brew install --cask mactex-no-gui && brew install librsvg\n"
            "Elsewhere, install the full TeX Live, and librsvg for rsvg-convert."
        )


def write_latex() -> None:
    # Imported here, so that the check can run before there is a .venv.
    import matplotlib
    from jupyter_book.sphinx import build_sphinx  # type: ignore[import-untyped]

    # The code is set in matplotlib's DejaVu Sans Mono, which has the paper's symbols.
    fonts = Path(matplotlib.get_data_path()).glob("fonts/ttf/DejaVuSansMono*.ttf")
    overrides = {
        "external_toc_path": "_toc.yml",
        "latex_additional_files": [str(font) for font in fonts],
        "latex_individualpages": False,
        "nb_execution_mode": "off",
    }
    failed = build_sphinx(
        ROOT,
        LATEX,
        builder="latex",
        noconfig=True,
        path_config=ROOT / "_config.yml",
        confoverrides=overrides,
        quiet=True,
        warningiserror=True,
        keep_going=True,
    )
    if failed:
        sys.exit("Sphinx could not write the LaTeX files.")


def typeset() -> None:
    command = ["latexmk", "-xelatex", "-interaction=nonstopmode", "-halt-on-error", PDF.stem]
    done = subprocess.run(command, cwd=LATEX, capture_output=True, text=True, errors="replace")
    log = LATEX / f"{PDF.stem}.log"
    text = log.read_text(errors="replace") if log.exists() else ""
    if done.returncode:
        error = re.search(r"^!.*(\n.*){0,8}", text, re.MULTILINE)
        sys.exit(f"{error[0] if error else done.stderr}\nLaTeX failed. Its log is {log}")
    # LaTeX succeeds in spite of a missing glyph, a dead link, or 10 pt and more in the margin.
    flaws = r"^(?:Missing character|LaTeX Warning: .*undefined|Overfull \\hbox \(\d\d).*"
    for line in dict.fromkeys(re.findall(flaws, text, re.MULTILINE)):
        print(f"{log.name}: {line}", file=sys.stderr)


def main() -> None:
    check()
    if "--check" in sys.argv:
        return
    shutil.rmtree(LATEX.parent, ignore_errors=True)  # a failed run's files can stop the next
    print("Writing the LaTeX files", flush=True)
    write_latex()
    print("Typesetting them", flush=True)
    typeset()
    shutil.copyfile(LATEX / PDF.name, PDF)
    print(f"The book is in {PDF}")


if __name__ == "__main__":
    main()
