"""``python -m semicontour`` is the ``semicontour`` command."""

import sys

from semicontour._cli import main

if __name__ == "__main__":
    sys.exit(main())
