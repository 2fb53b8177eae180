"""What artifact removal and the search for discharges share: the head, and sound signal."""
