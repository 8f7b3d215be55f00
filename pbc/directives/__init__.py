"""The table of directives and its parsers."""
