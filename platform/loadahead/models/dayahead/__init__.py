"""Models for the rest of today to day +7."""
