"""Boolean graph -> simplify -> modules -> order -> decision diagram as flat arrays."""
