"""Files as people save them, and errors that give file and line."""
