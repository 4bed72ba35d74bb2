"""Pictures that a reader can move on the site. Every frame is computed when the book is built."""
