"""The YAML format: short for people, and able to say everything that the model holds."""
