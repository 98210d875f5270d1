"""The integer programs and their bounds."""
