"""The environment's side of a game: who is told what, and what is measured."""
