"""From expressions to numbers: point values of parameters, events and common-cause groups."""
