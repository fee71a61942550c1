"""The `esker` command: arguments in, progress and messages out. Heavy imports wait until a command runs."""
