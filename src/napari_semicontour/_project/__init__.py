"""Projects: their file, saving and reopening them, and recovery. Nothing here needs Qt."""
