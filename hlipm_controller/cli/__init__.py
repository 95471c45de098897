"""The `hlipm` command, with one module for each subcommand."""
