"""The pose and twist of the root link."""
