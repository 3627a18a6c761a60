"""What the models share that read a window of the last readings."""
