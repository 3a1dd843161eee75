"""On-wafer calibration of a vector network analyzer."""
