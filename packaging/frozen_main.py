"""The entry point of the frozen build."""

import multiprocessing
import os
import sys
from pathlib import Path

if __name__ == "__main__":
    for stream in ("stdout", "stderr"):
        if getattr(sys, stream) is None:  # A Windows program without a console has neither.
            setattr(sys, stream, Path(os.devnull).open("w", encoding="utf-8"))  # noqa: SIM115
    multiprocessing.freeze_support()  # Worker processes are this same program, and turn off here.

    from sleepviewer.cli import main

    sys.exit(main())
