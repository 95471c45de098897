"""The `hlipm` command, which is also `python -m hlipm_controller`."""

from hlipm_controller.common.venv_reexec import hand_over


def main() -> None:
    """Run the command, in a Python that has its libraries."""
    hand_over()
    from hlipm_controller.cli import main as cli

    cli.main()


if __name__ == "__main__":
    main()
