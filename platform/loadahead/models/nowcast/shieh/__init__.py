"""Shieh and Chen 2019: ANFIS and the integrated model."""
