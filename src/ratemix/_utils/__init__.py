"""Tables, text, checks of arguments, atomic writes and optional imports."""
