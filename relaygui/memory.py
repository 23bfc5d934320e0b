"""One setting of the C library's allocator, for the processes that the app itself starts."""


def keep_freed_memory() -> None:
    """Make glibc reuse the memory of numpy's temporary arrays, instead of asking the system for it every time.

    It hands blocks straight back until it has once seen a larger one freed, and the page faults then cost a batch
    a third of its time. Elsewhere this does nothing.
    """
    bytes(30_000_000)
