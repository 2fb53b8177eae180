"""Fixed-point filtering and decimation."""
