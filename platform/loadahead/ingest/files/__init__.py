"""From paths to sheets of text cells: containers, encodings, delimited text and workbooks."""
