"""fNIRS beside the EEG. An optional extra: importing this package loads nothing."""
