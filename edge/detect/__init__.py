"""Seizure detection: the models, their scores and heat maps, and the alarm rule."""

from edge.detect.alarm import AlarmRule, Score, Seizure, SeizureAlarm
from edge.detect.detector import Detector
from edge.detect.library import (
    describe_models,
    install_model,
    load_detector,
    load_model_file,
    restore_model,
)
from edge.detect.profiles import PROFILES, SENSITIVITIES

__all__ = [
    "PROFILES",
    "SENSITIVITIES",
    "AlarmRule",
    "Detector",
    "Score",
    "Seizure",
    "SeizureAlarm",
    "describe_models",
    "install_model",
    "load_detector",
    "load_model_file",
    "restore_model",
]
