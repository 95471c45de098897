"""The `hlipm` command: one module a subcommand."""
