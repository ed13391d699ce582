"""The two ways in which a command fails. Each message names the cause and, where there is one, the mend."""


class MapdError(Exception):
    """A failure that is shown to the user as a message, without a traceback."""

    exit_status = 1


class InputError(MapdError):
    """A file, option or setting is wrong."""

    exit_status = 2


class JobFailed(MapdError):
    """The input was sound, but the job could not be done: no plan, a failed check, a robot fault."""
