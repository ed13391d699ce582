"""One module for each `onboard` command, named as the command is, with a function `command`."""
