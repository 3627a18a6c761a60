"""Yang and Yang 2019: the gate-RNN and the networks that it is compared with."""
