"""One schema for the node's parameters, the command line's flags and the docs' table."""
