"""Messages for remote monitors."""
