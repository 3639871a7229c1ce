#!/bin/sh
# Push the branch that the Binder and Colab buttons open: `sh tools/publish_notebooks.sh FOLDER`.
# It is this commit with FOLDER's notebooks in place of the book's, and each push replaces it.
set -eu

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
export GIT_INDEX_FILE="$scratch/index" # the checkout's own index and files stay as they are

git read-tree HEAD
# A workflow's token may not push workflows.
git rm -r --cached --force --quiet --ignore-unmatch .github
for notebook in "$1"/*.ipynb; do
    blob=$(git hash-object -w "$notebook")
    git update-index --add --cacheinfo "100644,$blob,book/${notebook##*/}"
done
tree=$(git write-tree)
commit=$(git -c user.name="github-actions[bot]" \
    -c user.email="41898282+github-actions[bot]@users.noreply.github.com" \
    commit-tree --no-gpg-sign -m "Publish the notebooks of $(git rev-parse --short HEAD)" "$tree")
git push --force origin "$commit:refs/heads/published-notebooks"
