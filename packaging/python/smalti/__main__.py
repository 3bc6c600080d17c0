"""The `smalti` command."""

import os
import signal
import sys

from . import _COMMAND


def main() -> None:
    # Python ignores this signal, and the program that is run would inherit that.
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    os.execv(_COMMAND, ["smalti", *sys.argv[1:]])


if __name__ == "__main__":
    main()
