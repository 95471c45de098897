"""The sections of the schema, by subject."""
