"""One module a command. Each has a function `command` and imports its work only when run."""
