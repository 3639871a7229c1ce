"""Put the book's sources into the wheel, for `codingctl copy-book`. See pyproject.toml too."""

import runpy
import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

BOOK = runpy.run_path("codingctl/_base/book_files.py")
FILES = BOOK["book_files"](Path())


class BuildWithBook(build_py):
    def run(self) -> None:
        super().run()
        if self.editable_mode:  # it reads the checkout
            return
        folder = Path(self.build_lib, "codingctl", BOOK["PACKAGED"])
        shutil.rmtree(folder, ignore_errors=True)  # an earlier build's files
        for file in FILES:
            (folder / file).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(file, folder / file)

    def get_source_files(self) -> list[str]:
        """Name the files for the source distribution."""
        return [*super().get_source_files(), *(file.as_posix() for file in FILES)]


setup(cmdclass={"build_py": BuildWithBook})
