"""Plays work on Ray actors or in this process, cut by measured cost, and stored as it finishes."""
