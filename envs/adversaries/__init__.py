"""The sequences and adaptive opponents on which bounds are tight."""

KINDS: dict[str, type] = {}
