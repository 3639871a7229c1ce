#!/bin/sh
# The unit tests on what a user's `pip install` gets today, which the pinned versions would hide.
set -eu

# A version manager's shim may be on PATH and not run.
for python in python3.13 python3.12 python3; do
    "$python" -c '' 2>/dev/null && break
done

folder=$(mktemp -d)
trap 'rm -rf "$folder"' EXIT
"$python" -m venv "$folder"
PATH="$folder/bin:$PATH"

# With the pins gone, only the ranges in pyproject.toml hold.
sed 's/==[0-9][^;]*//' requirements.txt >"$folder/requirements.txt"
python -m pip install --quiet -r "$folder/requirements.txt" --editable '.[book,control,dask]'
python -V
python -m pip list 2>/dev/null | grep -iE '^(numpy|scipy|numba|pandas|matplotlib|ipykernel) '
python -m pytest -n 2 --dist loadscope codingctl tests
