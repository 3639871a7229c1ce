"""End each page with the licence, and with links to how to cite and to the repository."""

from typing import Any

from sphinx.application import Sphinx


def add_footer(app: Sphinx, page: str, template: str, context: dict[str, Any], tree: Any) -> None:
    opening = context["pathto"](app.config.root_doc).rstrip("#")  # it is "#" from that page itself
    links = {f"{opening}#citing-and-licence": "How to cite this book and the paper"}
    if address := context.get("repository_address"):
        links |= {address: "Source repository", f"{address}/issues": "Report a problem"}
    anchors = " ".join(f'<a href="{target}">{text}</a>.' for target, text in links.items())
    context["theme_extra_footer"] = f"<p>Licence: BSD-3-Clause. {anchors}</p>"


def setup(app: Sphinx) -> dict[str, bool]:
    app.connect("html-page-context", add_footer)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
