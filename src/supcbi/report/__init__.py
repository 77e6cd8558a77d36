"""How results are shown: in words, as plain text, as JSON, as plots and as an HTML page."""
