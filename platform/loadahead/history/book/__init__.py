"""The load of a book, which is a total whose members join and leave."""
