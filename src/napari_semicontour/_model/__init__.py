"""The evented model of a project, and what each change to it puts out of date. No Qt."""
