"""A module per subcommand, each with `add_parser`. Heavy imports wait until the command runs."""
