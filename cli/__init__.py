"""The command line: arguments in, tables out. Its public API is the ``radarcal`` command."""
