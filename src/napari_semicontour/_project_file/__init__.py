"""The project file: its schema, and the archive that holds it."""
