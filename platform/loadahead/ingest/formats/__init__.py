"""The industry's standard formats, one in each module."""
