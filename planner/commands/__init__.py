"""One module for each `mapd` command, named as the command is, with a function `command`."""
