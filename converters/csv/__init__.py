"""Tables with one row per element."""
