"""`python -m formulations` is the `thickcut` command."""

import sys

from formulations.command import main

if __name__ == "__main__":
    sys.exit(main())
