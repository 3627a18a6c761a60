"""The jobs' options with their checks. The commands and the Python client both parse with them."""
