"""A calibration, and each test beside the calibrated model."""
