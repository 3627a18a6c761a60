"""Yuan et al. 2021: real-time adaptation."""
