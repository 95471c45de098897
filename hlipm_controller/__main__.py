"""`python -m hlipm_controller` is the `hlipm` command."""

from hlipm_controller.cli.main import main

if __name__ == "__main__":
    main()
