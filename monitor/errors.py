"""The errors that users meet."""


class UserError(Exception):
    """Bad usage, configuration or input. The message names the cause and the remedy; commands exit 2."""


def quoted(value: object, limit: int = 60) -> str:
    """A user's value, made safe and short enough for a one-line message."""
    text = repr(value)
    return text if len(text) <= limit else text[: limit - 3] + "..."


def printable(text: str) -> str:
    """One line of text that cannot move a terminal's cursor or forge another line."""
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
