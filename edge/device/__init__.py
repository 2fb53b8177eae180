"""The ADS1299, its boards and what is wired around it."""
