"""`python -m tmbci` is the `tmbci` command."""

import sys

from ._cli import main

sys.exit(main())
