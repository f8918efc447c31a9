"""The `kleene` command."""

import signal
import sys

from kleene import _native


def main() -> None:
    """Runs the command with this process's arguments, and ends the process."""
    # The command looks after Ctrl-C itself.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    # Not by `-m`, which would prefer a folder called `kleene` in the working directory.
    again = f"import sys; sys.path[:] = {sys.path!r}; from kleene.__main__ import main; main()"
    sys.exit(_native.main([sys.executable, "-c", again], ["kleene", *sys.argv[1:]]))


if __name__ == "__main__":
    main()
