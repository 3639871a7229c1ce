#!/bin/sh
# Keep a sound .venv, or make an empty one, for `make env`. PYTHON may name the interpreter.
# With --which, only print a supported interpreter. This is shell, since Python may be old or absent.
set -eu

SUPPORTED="3.13 3.12 3.11" # those for which requirements.txt has wheels

# Print a version and what sets this Python apart, the same in a venv as outside it.
identify() {
    "$1" -c 'import os, sys
home = os.path.realpath(getattr(sys, "base_prefix", sys.prefix))
print("%d.%d %s %s" % (sys.version_info[:2] + (getattr(sys, "abiflags", ""), home)))' 2>/dev/null
}

supported() {
    case " $SUPPORTED " in *" ${1%% *} "*) ;; *) return 1 ;; esac
}

# A half-made venv has no pip, and the scripts of one that was moved still point at its old place.
has_own_pip() {
    .venv/bin/python -c 'import importlib.util, os, re, sys
script = open(".venv/bin/pip", errors="surrogateescape").read()
home = re.search("(?:#!|exec. \"?)(/.*)/bin/python", script)[1]
sys.exit(not (os.path.samefile(home, sys.prefix) and importlib.util.find_spec("pip")))' 2>/dev/null
}

# A venv is begun with these folders, and gets its pyvenv.cfg next.
is_a_venv() {
    [ ! -f .venv/pyvenv.cfg ] || return 0
    [ ! -e .venv ] || [ -d .venv ] || return 1
    for entry in .venv/*; do
        case ${entry#.venv/} in '*' | bin | include | lib | lib64) ;; *) return 1 ;; esac
    done
}

stop() {
    printf '%s\n' "$@" >&2
    exit 1
}

refuse() {
    advice="Install one of those, and add PYTHON=python3.13 or its path to the make command."
    for version in $SUPPORTED; do
        if identify "python$version" >/dev/null; then
            advice="Add PYTHON=python$version to the make command."
            break
        fi
    done
    stop "$1 The pinned requirements need Python 3.11 to 3.13." "$advice"
}

# make puts .venv first on PATH, where it would hide the interpreter that the reader means.
outside=
IFS=:
set -f
for folder in $PATH; do
    [ "$folder" -ef .venv/bin ] || outside=$outside$folder:
done
set +f
unset IFS
PATH=$outside$PWD/.venv/bin

python=${PYTHON:-python3}
if ! command -v "$python" >/dev/null; then # it may have a ~ or arguments, as in any recipe
    found=$(eval "$python -c 'import sys; print(sys.executable)'" 2>/dev/null) && python=$found
fi
if ! present=$(identify .venv/bin/python); then
    fault="does not run"
elif ! supported "$present"; then
    fault="has Python ${present%% *}"
elif [ -n "${PYTHON:-}" ] && [ "$(identify "$python")" != "$present" ]; then
    fault="was not made by $python"
elif ! has_own_pip; then
    fault="is incomplete, or was moved"
else
    [ "${1:-}" != --which ] || echo .venv/bin/python
    exit 0
fi

chosen=$(identify "$python") || refuse "$python was not found, or does not run."
supported "$chosen" || refuse "$python is Python ${chosen%% *}."
if [ "${1:-}" = --which ]; then
    command -v "$python"
    exit 0
fi

"$python" -c 'import ensurepip, venv' 2>/dev/null || stop \
    "$python cannot make a virtual environment, since it lacks venv or ensurepip." \
    "On Debian or Ubuntu: sudo apt-get install python${chosen%% *}-venv" \
    "Elsewhere, name another interpreter with PYTHON= in the make command."
is_a_venv || stop ".venv is not a virtual environment. Move it away, and run make again."

# The interpreter may be that of the .venv which is about to go.
case $(command -v "$python") in
*.venv/bin/*) python=$("$python" -c 'import sys; print(sys._base_executable)') ;;
esac
if [ -e .venv ] || [ -L .venv ]; then
    echo "Replacing .venv, which $fault."
    rm -rf .venv
fi
"$python" -m venv .venv || {
    rm -rf .venv
    stop "$python could not make .venv. Mend the fault above, or name another with PYTHON=."
}
