"""Artifact removal by independent components."""
