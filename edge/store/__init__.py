"""What the appliance keeps: recordings, patients and events."""
