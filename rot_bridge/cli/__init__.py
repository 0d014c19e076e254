"""The ``rot-bridge`` command: one module a subcommand."""
