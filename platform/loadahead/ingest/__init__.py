"""From files and weather services to stored readings."""
