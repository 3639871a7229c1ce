"""One plant's report: what is measured, what is advised, and the pages and files that say so."""
