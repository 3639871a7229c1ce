"""Link the pages to the book's repository, if its address can be found when they are built."""

from contextlib import suppress
from typing import Any

from sphinx.application import Sphinx
from sphinx.config import Config

# tools/publish_notebooks.sh writes this branch. Its notebooks know the address, and so can install
# the library on Colab, and they hold the published copy's parameters.
NOTEBOOK_BRANCH = "published-notebooks"
PLACEHOLDER = " Put the repository's address in place of `URL`."


def launchers(address: str) -> dict[str, str]:
    """Return the theme's setting for each service that can open this repository's notebooks."""
    host, *path = address.split("/")[2:]
    found = {}
    if host in ("github.com", "gitlab.com") and len(path) == 2:
        found["binderhub_url"] = "https://mybinder.org"
    if host == "github.com" and found:
        found["colab_url"] = "https://colab.research.google.com"
    return found


def configure(app: Sphinx, config: Config) -> None:
    address = None
    with suppress(ImportError):  # a reader's copy of this file must work with later releases
        from codingctl._site.repository import find_repository

        address = find_repository()
    config.html_context["repository_address"] = address
    # Jupyter Book's default names its own repository.
    options: dict[str, Any] = {"repository_url": "", "launch_buttons": {}}
    if address and (services := launchers(address)):
        options = {
            "repository_url": address,
            "repository_branch": NOTEBOOK_BRANCH if "colab_url" in services else "HEAD",
            "use_repository_button": True,
            "use_issues_button": True,
            "launch_buttons": {"notebook_interface": "jupyterlab", **services},
        }
    config.html_theme_options.update(options)


def fill_in(app: Sphinx, name: str, source: list[str]) -> None:
    if address := app.config.html_context["repository_address"]:
        source[0] = source[0].replace(PLACEHOLDER, "").replace("git+URL", f"git+{address}")
        if services := launchers(address):
            where = "Binder or Colab" if "colab_url" in services else "Binder"
            source[0] = source[0].replace(
                "<!-- launch buttons -->",
                f"To run a chapter in your browser, open it on {where} with the rocket button at "
                "the top of its page.",
            )


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("config-inited", configure)
    app.connect("source-read", fill_in)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
