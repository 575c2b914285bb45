"""The environments of the application studies."""

KINDS: dict[str, type] = {}
