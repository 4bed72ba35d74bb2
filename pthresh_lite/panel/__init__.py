"""A DataFrame becomes checked arrays, and a specification becomes a `Design`."""
