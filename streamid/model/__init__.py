"""The person: marker names, calibration and the subject file."""
