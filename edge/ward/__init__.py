"""`eeg-edge ward`: one page for many bedsides, fed by MQTT."""
