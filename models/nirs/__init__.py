"""Trains the fNIRS second opinion and a patient's predictor: `./build.sh train nirs`."""
