"""How every function is compiled."""

# Never fastmath: it changes bits. Indices are checked, since a stray write would be a silent wrong number.
CHECKED = {"error_model": "numpy", "boundscheck": True}
INLINED = {**CHECKED, "forceinline": True}
UNCHECKED = {**INLINED, "boundscheck": False}
"""For loops that stay within their array by construction, which LLVM can then vectorise."""
