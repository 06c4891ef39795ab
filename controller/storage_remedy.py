"""What to do when the stored data cannot be written."""


def remedy_for(problem: str) -> str:
    """`problem` is in SQLite's words, which is all that the journal keeps of it."""
    if "locked" in problem:
        return "Close the other program that has the database open for writing."
    if "full" in problem:
        return "Make room on the data disk."
    if "readonly" in problem or "unable to open" in problem:
        return "Check the rights on the data directory and its files, and that its disk can be written."
    return "Check the data disk: its free room, and its health."
