"""Writing a table so that its labels stay text, whatever they look like."""
