"""Numbers, formulas and expressions as text, for every format that writes them so."""
