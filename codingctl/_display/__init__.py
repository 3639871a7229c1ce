"""How results are written: numbers, tables and figures, in a notebook, a terminal or a file."""
