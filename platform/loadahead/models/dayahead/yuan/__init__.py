"""Yuan et al. 2021: the semi-parametric model, the RNN and the two networks that they are compared with."""
