"""Predictions for the next specimen: a study of a material, with the uncertainty of its calibration."""
