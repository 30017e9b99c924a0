"""Numbers for each epoch, a module a family."""
