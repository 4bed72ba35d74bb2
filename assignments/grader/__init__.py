"""What `course.py` uses to read, run and mark submissions."""
