"""`python -m ratemix` is the `ratemix` command."""

import sys

from ratemix._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
