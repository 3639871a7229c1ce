"""``python -m codingctl`` is the `codingctl` command."""

import sys

from codingctl._command.main import main

if __name__ == "__main__":
    sys.exit(main())
