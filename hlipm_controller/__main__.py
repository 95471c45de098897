"""The `hlipm` command, which is also `python -m hlipm_controller`."""

import sys


def main() -> None:
    """Run the command, in a Python that has its libraries."""
    try:  # The imports take long enough for a Ctrl-C.
        from hlipm_controller.common.venv_reexec import hand_over

        hand_over()
        from hlipm_controller.cli import main as cli

        cli.main()
    except KeyboardInterrupt:
        print("hlipm: interrupted.", file=sys.stderr)
        sys.exit(130)


if __name__ == "__main__":
    main()
