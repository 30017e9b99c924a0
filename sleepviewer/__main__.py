"""``python -m sleepviewer``."""

import sys

from sleepviewer.cli import main

if __name__ == "__main__":
    sys.exit(main())
