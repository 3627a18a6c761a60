"""One file per revision, named NNNN_what_it_does.py. A released one is never edited."""
