"""`python -m tslab` is the `tslab` command."""

import sys

from tslab.workbook._cli import main

if __name__ == "__main__":
    sys.exit(main())
