"""One night under review, and the library that keeps it."""
